"""The control for the list of stages: a row for each."""

from typing import Any, NamedTuple

import ipywidgets as widgets
import traitlets

from spectrakit.ui.controls.layout import button, caption, close_all, row, styled


class _Fields(NamedTuple):
    """The controls at the start of a row."""

    kind: Any
    length: Any
    potential: Any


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
        remove = button("Remove", "Take this stage out", lambda: self._splice(index, 1, []))
        return row(kind, length, potential, add, remove)

    def _fields(self, index: int) -> _Fields:
        return _Fields(*self.rows[index].children[:3])

    def _splice(self, start: int, count: int, stages: list[dict[str, Any]]) -> None:
        self.value = [*self.value[:start], *stages, *self.value[start + count :]]

    def _edited(self, index: int) -> None:
        if self._mirroring:
            return
        kind, length, potential = (control.value for control in self._fields(index))
        if kind != self.value[index]["kind"]:
            potential = _first_potential(kind, typed=potential, earlier_stages=self.value[:index])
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
            for index, stage in enumerate(stages):
                _show_stage(self._fields(index), stage)
        finally:
            self._mirroring = False


def _first_potential(kind: str, typed: str, earlier_stages: list[dict[str, Any]]) -> str | float | None:
    """A potential that lets the ions through a stage whose kind has just been chosen."""
    if kind == "drift":
        return None
    gap_potentials = [stage["potential_v"] or 0 for stage in earlier_stages if stage["kind"] == "gap"]
    highest: float = max(gap_potentials, default=0)
    if kind == "gap":
        return typed or highest or 1000
    return 1.1 * highest or 1e4


def _show_stage(fields: _Fields, stage: dict[str, Any]) -> None:
    if stage.get("kind") in fields.kind.options:
        fields.kind.value = stage["kind"]
    fields.length.value = _as_text(stage.get("length_mm"))
    fields.potential.value = _as_text(stage.get("potential_v"))
    fields.potential.disabled = fields.kind.value == "drift"


def _as_text(number: object) -> str:
    if number is None:
        return ""
    return f"{number:.10g}" if isinstance(number, float) else str(number)
