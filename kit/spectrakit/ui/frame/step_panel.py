"""The settings of the earlier steps of a chain, each step in a fold of its own."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from spectrakit.core.analysis import Analysis
from spectrakit.core.state import State
from spectrakit.core.upstream import step_class
from spectrakit.ui.controls.layout import close_all, set_visible, setting_field
from spectrakit.ui.controls.settings import control_for


class StepPanel(widgets.Accordion):
    """A fold is filled when it is first opened, since widgets are slow to make.

    Parameters
    ----------
    analysis
        The last of the chain.
    on_change
        It is called with a setting's dotted name, its control and the new value.

    Attributes
    ----------
    controls
        Those of the folds that have been opened, by dotted name.
    """

    children: Any
    titles: Any

    def __init__(self, analysis: Analysis[Any], on_change: Callable[[str, Any, Any], None]) -> None:
        super().__init__()
        self.controls: dict[str, Any] = {}
        self._analysis = analysis
        self._on_change = on_change
        self._step_titles: dict[str, str] = {}
        self._mirroring = False
        self.observe(self._fill_open_fold, "selected_index")
        set_visible(self, False)

    def mirror(self) -> None:
        """Show the chain's present steps, and set their controls from it."""
        titles = _step_titles(self._analysis.state)
        if titles != self._step_titles:
            self._lay_out(titles)
        self._mirroring = True
        try:
            for name, control in self.controls.items():
                path, _, setting = name.rpartition(".")
                control.value = self._analysis.state.step(path).settings.as_dict()[setting]
        finally:
            self._mirroring = False

    def _lay_out(self, titles: dict[str, str]) -> None:
        earlier = self.children
        self._step_titles = titles
        self.controls = {}
        self.selected_index = None
        self.children = [widgets.VBox() for _ in titles]
        self.titles = tuple(titles.values())
        set_visible(self, bool(titles))
        for fold in earlier:
            close_all(fold)

    def _fill_open_fold(self, change: Any) -> None:
        if change.new is None or self.children[change.new].children:
            return
        path = list(self._step_titles)[change.new]
        specs = self._analysis.state.step(path).settings.specs().values()
        fields = []
        for spec in sorted(specs, key=lambda spec: not spec.primary):
            if spec.view or spec.name == "read_options":
                continue
            name = f"{path}.{spec.name}"
            self.controls[name] = control_for(spec)
            self.controls[name].observe(partial(self._control_changed, name), "value")
            fields.append(setting_field(spec, self.controls[name]))
        self.mirror()
        self.children[change.new].children = fields

    def _control_changed(self, name: str, change: Any) -> None:
        if not self._mirroring:
            self._on_change(name, self.controls[name], change.new)


def _step_titles(state: State, prefix: str = "") -> dict[str, str]:
    """Each step's title, by the dotted name of the input that it gives."""
    titles = {}
    for declared in state.declared:
        read = state.inputs.get(declared.name)
        if read is None:
            continue
        cls = step_class(declared, read, state.settings)
        if cls is None:
            continue
        path = prefix + declared.name
        titles[path] = f"Earlier step: {cls.title}"
        if read.upstream is not None:
            titles |= _step_titles(read.upstream.state, f"{path}.")
    return titles
