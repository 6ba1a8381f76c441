"""The control for the list of stages: a row for each."""

from typing import Any

import ipywidgets as widgets
import traitlets

from spectrakit.ui.controls.layout import button, caption, close_all, row, styled


class StageEditor(widgets.VBox):
    """`rows` hold a kind, a length, a potential, and buttons to add a stage below and to remove this one."""

    value = traitlets.Any(allow_none=True)

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Any] = []
        self._heading = caption("kind, length (mm), potential (V)")
        self._mirroring = False
        self.observe(self._draw, "value")

    def _make_row(self, index: int) -> Any:
        kind = widgets.Dropdown(options=["gap", "drift", "mirror"], layout={"width": "80px"})
        length, potential = (styled(widgets.Text(continuous_update=False), "grow") for _ in range(2))
        for control in (kind, length, potential):
            control.observe(lambda _: self._edited(index), "value")
        add = button(
            "Add below",
            "Put a new stage after this one",
            lambda: self._splice(index + 1, 0, [{"kind": "drift", "length_mm": 100}]),
        )
        return row(
            kind,
            length,
            potential,
            add,
            button("Remove", "Take this stage out", lambda: self._splice(index, 1, [])),
        )

    def _splice(self, start: int, count: int, stages: list[dict[str, Any]]) -> None:
        self.value = [*self.value[:start], *stages, *self.value[start + count :]]

    def _edited(self, index: int) -> None:
        if self._mirroring:
            return
        kind, length, potential = (control.value for control in self.rows[index].children[:3])
        if kind != self.value[index]["kind"]:
            # A new kind starts with a potential that lets the ions through.
            highest = max(
                [stage["potential_v"] or 0 for stage in self.value[:index] if stage["kind"] == "gap"],
                default=0,
            )
            potential = {"drift": None, "gap": potential or highest or 1000, "mirror": 1.1 * highest or 1e4}[
                kind
            ]
        self._splice(index, 1, [{"kind": kind, "length_mm": length, "potential_v": potential or None}])

    def _draw(self, _: object) -> None:
        stages = self.value
        if not isinstance(stages, list) or not all(isinstance(stage, dict) for stage in stages):
            return
        while len(self.rows) > len(stages):
            close_all(self.rows.pop())
        self.rows += [self._make_row(index) for index in range(len(self.rows), len(stages))]
        self.children = [self._heading, *self.rows]
        self._mirroring = True
        try:
            for each, stage in zip(self.rows, stages, strict=True):
                kind, length, potential = each.children[:3]
                kind.value = stage.get("kind") if stage.get("kind") in kind.options else kind.value
                for box, number in [(length, stage.get("length_mm")), (potential, stage.get("potential_v"))]:
                    box.value = (
                        ""
                        if number is None
                        else f"{number:.10g}"
                        if isinstance(number, float)
                        else str(number)
                    )
                potential.disabled = kind.value == "drift"
        finally:
            self._mirroring = False
