"""A form for one input's `read_options`."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from spectrakit.core.inputs import Input
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.io.inputs.instrument_files import record_choices
from spectrakit.io.tables.reading import header_names
from spectrakit.ui.controls.layout import field, row, set_visible

_INFER = "infer"
# A dropdown takes None for "nothing selected", and no column has this number.
_NONE = -1


class ReadingForm(widgets.VBox):
    """Calls `on_change` with the input's whole options whenever the user changes one."""

    def __init__(self, declared: Input, on_change: Callable[[dict[str, Any]], None]) -> None:
        self._on_change = on_change
        self._options: dict[str, Any] = {}
        self._showing = False
        self.columns = {name: widgets.Dropdown(options=[(_INFER, "")]) for name in declared.column_names}
        self.options = {"decimal": widgets.Dropdown(options=[(_INFER, ""), ("point", "."), ("comma", ",")])}
        for name in ("separator", "header", "sheet", "encoding", *declared.own_options):
            self.options[name] = widgets.Text(
                placeholder=_INFER, continuous_update=False, layout={"width": "90px"}
            )
        self._table_options = list(self.options)
        self.options["record"] = widgets.Dropdown(options=[("choose…", "")])
        self.options["block"] = widgets.Text(
            placeholder="usual", continuous_update=False, layout={"width": "90px"}
        )
        about = {name: ReadOptions.model_fields[name].description or "" for name in self.options}
        self._fields = {name: field(name, about[name], box) for name, box in self.options.items()}
        super().__init__(
            [
                row(
                    *(field(name, f"The column to use as {name}.", box) for name, box in self.columns.items())
                ),
                row(*self._fields.values()),
            ]
        )
        for control in (*self.columns.values(), *self.options.values()):
            control.observe(self._changed, "value")

    def show(self, file: File | str | None, options: dict[str, Any]) -> None:
        self._options = options
        records = record_choices(file, options.get("block"))
        names = header_names(file, ReadOptions(**options)) if file and not records else []
        self._showing = True
        try:
            for name, box in self.columns.items():
                chosen = options.get("columns", {}).get(name, "")
                choices = [choice for choice in dict.fromkeys([*names, chosen]) if choice not in ("", None)]
                box.options = [(_INFER, ""), *((str(choice), choice) for choice in choices), ("none", _NONE)]
                box.value = _NONE if chosen is None else chosen
            record = str(options.get("record", ""))
            listed = {value: title for value, title in [(record, record), *records] if value}
            self.options["record"].options = [
                ("choose…", ""),
                *((title, value) for value, title in listed.items()),
            ]
            for name, box in self.options.items():
                box.value = str(options.get(name, ""))
                set_visible(
                    self._fields[name], bool(box.value) or bool(records) != (name in self._table_options)
                )
        finally:
            self._showing = False

    def _changed(self, _: object) -> None:
        if self._showing:
            return
        given = {name: box.value for name, box in self.options.items() if box.value}
        given["columns"] = {
            name: None if box.value == _NONE else box.value
            for name, box in self.columns.items()
            if box.value != ""
        }
        self._on_change({"units": self._options.get("units", {})} | given)
