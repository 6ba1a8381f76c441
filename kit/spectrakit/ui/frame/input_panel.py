"""Open the user's files, by path or by upload."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import Input
from spectrakit.core.settings.model import Settings
from spectrakit.core.store.files import File
from spectrakit.io.inputs.instrument_files import record_choices
from spectrakit.ui.controls.layout import button, caption, close_all, row, set_visible, styled
from spectrakit.ui.frame.reading_form import ReadingForm
from spectrakit.ui.frame.serving import is_served

Attempt = Callable[[Callable[[], object]], bool]


class InputPanel(widgets.HBox):
    """One `InputRow` for each input, in `rows`. `attempt` runs an action and shows its error.

    The files of a chain's earlier steps have rows too, under dotted names such as ``peaks.spectrum``.
    """

    children: Any

    def __init__(self, analysis: Analysis[Any], attempt: Attempt) -> None:
        self._analysis, self._attempt = analysis, attempt
        # Files that failed, with their options. One may fail only because its partner is not open yet.
        self._waiting: dict[str, tuple[Any, dict[str, Any]]] = {}
        self._cures: dict[str, Any] = {}
        self._declared = {each.name: each for each in analysis.declared_inputs}
        self.rows = {
            declared.name: InputRow(declared.name, declared, self) for declared in analysis.declared_inputs
        }
        super().__init__(list(self.rows.values()))
        styled(self, "body")

    def open_file(self, name: str, source: object, options: dict[str, Any] | None = None) -> None:
        self._attempt(lambda: self._open(name, source, options or {}))
        self.refresh()

    def read_again(self, name: str, options: dict[str, Any]) -> None:
        if name in self._waiting:
            self.open_file(name, self._waiting[name][0], options)
        else:
            self._attempt(lambda: self._analysis.update(**{_options_name(name): options}))
            self.refresh()

    def reload(self, name: str, path: Path) -> None:
        self._attempt(lambda: self._analysis.update(**{name: path}))

    def change_settings(self, changes: dict[str, Any], after_error: bool) -> None:
        """Change settings. They may cure a file that has just failed, so try the file with them."""
        incomplete = bool(self._waiting) and self._analysis.is_waiting
        if not self._waiting or not (after_error or incomplete):
            self._analysis.update(**changes)
            return
        earlier_cures = self._cures
        self._cures = earlier_cures | changes
        try:
            self._open_waiting(list(self._waiting))
        except InputError:
            # They stay as cures only if the analysis takes them by themselves.
            self._cures = earlier_cures
            self._analysis.update(**changes)
            self._cures = earlier_cures | changes
            if incomplete:
                raise

    def forget_failures(self) -> None:
        self._waiting.clear()
        self._cures.clear()

    def _open(self, name: str, source: object, options: dict[str, Any]) -> None:
        file = None if source is None else self._declared[name].take_in(source)
        if file is None:
            self._waiting.pop(name, None)
            self._analysis.open(**{name: None})
            return
        options = Settings().changed({"read_options": {name: options}}).read_options.get(name, {})
        self._waiting[name] = (file, options)
        if len(self._waiting) > 1:
            try:
                self._open_waiting(list(self._waiting))
                return
            except InputError:
                pass  # The other file has a fault of its own, which must not block this one.
        self._open_waiting([name])

    def _open_waiting(self, names: list[str]) -> None:
        changes = {}
        for name in names:
            changes[name], changes[_options_name(name)] = self._waiting[name]
        self._analysis.open(**changes | self._cures)
        self._cures.clear()
        for name in names:
            del self._waiting[name]

    def refresh(self) -> None:
        state = self._analysis.state
        given = state.chain_inputs()
        self._follow_steps({name: each.declared for name, each in given.items() if "." in name})
        for name, input_row in self.rows.items():
            read = given[name].read if name in given else None
            source, options = self._waiting.get(name) or (read and read.source, self._read_options(name))
            file = source if isinstance(source, File | str) else None
            file_name = file.name if isinstance(file, File) else file
            input_row.show(read.label if read else file_name or "", file, options)
            if name in self._waiting and "record" not in options and len(record_choices(file)) > 1:
                input_row.unfold.value = True
            is_own = name not in state.borrowed
            input_row.offer_reload(read.file.path if read and read.file and is_own else None)

    def _read_options(self, name: str) -> dict[str, Any]:
        step_name, _, last = name.rpartition(".")
        owner = self._analysis.state.step(step_name) if step_name else self._analysis
        options: dict[str, Any] = owner.settings.read_options.get(last, {})
        return options

    def _follow_steps(self, of_steps: dict[str, Input]) -> None:
        """Have a row for each of the steps' inputs, before that of the input which the step gives."""
        declared: dict[str, Input] = {}
        for own in self._analysis.declared_inputs:
            declared |= {name: each for name, each in of_steps.items() if name.startswith(f"{own.name}.")}
            declared[own.name] = own
        if declared.keys() == self._declared.keys():
            return
        earlier = self.rows
        self._declared = declared
        self.rows = {name: earlier.get(name) or InputRow(name, each, self) for name, each in declared.items()}
        self.children = list(self.rows.values())
        for name in earlier.keys() - declared.keys():
            self._waiting.pop(name, None)
            close_all(earlier[name])


class InputRow(widgets.VBox):
    def __init__(self, name: str, declared: Input, panel: InputPanel) -> None:
        self._name, self._panel = name, panel
        self._reading: tuple[File | str | None, dict[str, Any]] = (None, {})
        self._label = ""
        self._opened_path: Path | None = None
        self.reload = button("Reload", "Read the file from disk again", self._reload)
        self.path = widgets.Text(
            placeholder="type a path", tooltip="Type a path and press Enter", continuous_update=False
        )
        self.upload = widgets.FileUpload(
            description="Upload", icon="", tooltip=declared.description, multiple=True
        )
        self.unfold = widgets.ToggleButton(description="Columns…", tooltip="Say how to read this file")
        self.form = ReadingForm(declared, lambda options: panel.read_again(name, options))
        parts = [
            caption(name, declared.description),
            styled(self.path, "grow"),
            self.reload,
            self.upload,
            self.unfold,
        ]
        self._need_a_file = [self.unfold]
        if not declared.required or declared.unless:
            clear = button("Clear", f"Go on without {name}", lambda: panel.open_file(name, None))
            parts.append(clear)
            self._need_a_file.append(clear)
        super().__init__([row(*parts), self.form])
        styled(self, "input")
        if is_served():
            self.path.disabled, self.path.placeholder = True, "no file yet"
        else:
            self.path.observe(self._typed, "value")
        self.upload.observe(self._uploaded, "value")
        self.unfold.observe(self._draw_form, "value")

    def show(self, label: str, file: File | str | None, options: dict[str, Any]) -> None:
        self._label = label
        self.path.value = label
        self._reading = (file, options)
        for each in self._need_a_file:
            set_visible(each, bool(label) or (each is self.unfold and self.unfold.value))
        self._draw_form()

    def offer_reload(self, path: Path | None) -> None:
        self._opened_path = None if is_served() else path
        set_visible(self.reload, self._opened_path is not None)

    def _reload(self) -> None:
        if self._opened_path:
            self._panel.reload(self._name, self._opened_path)

    def _draw_form(self, _: object = None) -> None:
        set_visible(self.form, self.unfold.value)
        if self.unfold.value:
            self.form.show(*self._reading)

    def _typed(self, change: Any) -> None:
        # Windows puts quotes round a copied path.
        if (text := change.new.strip().strip('"')) and change.new != self._label:
            self._panel.open_file(self._name, _located(text))

    def _uploaded(self, change: Any) -> None:
        if change.new:
            self._panel.open_file(self._name, change.new)
            # Otherwise the same file could not be uploaded twice, and the notebook could save its bytes.
            self.upload.value = ()


def _options_name(input_name: str) -> str:
    """The setting with an input's read options: ``peaks.read_options.spectrum`` for ``peaks.spectrum``."""
    *steps, last = input_name.split(".")
    return ".".join([*steps, "read_options", last])


def _located(typed: str) -> str:
    """A path from the notebook's folder, or else as JupyterLab's file browser shows it."""
    from_root = Path(os.environ.get("JUPYTER_SERVER_ROOT", "."), typed)
    return str(from_root) if os.path.exists(from_root) and not os.path.lexists(typed) else typed  # noqa: PTH110
