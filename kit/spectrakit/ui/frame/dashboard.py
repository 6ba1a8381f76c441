"""The dashboard that every analysis shares."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import ipywidgets as widgets

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.findings import Finding, quietly
from spectrakit.core.registry import resolve
from spectrakit.core.settings.specs import SettingSpec
from spectrakit.core.state import State
from spectrakit.core.wording import listing
from spectrakit.ui.controls.layout import (
    button,
    caption,
    close_all,
    row,
    set_visible,
    setting_field,
    styled,
)
from spectrakit.ui.controls.settings import control_for
from spectrakit.ui.figures.base import Figures
from spectrakit.ui.figures.pane import BokehPane
from spectrakit.ui.frame.busy import showing_busy
from spectrakit.ui.frame.fix_buttons import Fix, FixButtons
from spectrakit.ui.frame.hand_over import HandOver
from spectrakit.ui.frame.history import History
from spectrakit.ui.frame.input_panel import InputPanel
from spectrakit.ui.frame.output_panel import OutputPanel
from spectrakit.ui.frame.step_panel import StepPanel
from spectrakit.ui.frame.table_view import TableView
from spectrakit.ui.pages import markup

# Slider moves that follow each other within this time are one step of undo.
_DRAG_SECONDS = 1.5
_OWN_DATA = "your own data"


class Dashboard(widgets.VBox):
    """Controls, figures and tables for one analysis, which holds all the state.

    An analysis's own dashboard overrides `make_control`, `arrange`, `is_relevant`, `refresh` or an ``on_``.

    Attributes
    ----------
    controls
        Each setting's control, by the setting's name.
    steps
        The folds with the settings of the earlier steps, if the analysis ends a chain.
    below
        A box at the end, for the dashboard of an analysis that this one hands its result to.
    drawn
        The analysis's `figure_data` at the last refresh.
    finding_fixes, error_fixes
        A button for the `fix` of each finding, and of the last error.
    buttons
        undo, redo, reset, copy_code, save_parameters, save_result, download_tables and download_report.
    """

    children: Any

    def __init__(self, analysis: Analysis[Any]) -> None:
        self.analysis = analysis
        self.closed = False
        self._history = History(analysis.state)
        self._shown_inputs = analysis.inputs
        self._mirroring = False
        self._last_slide: tuple[str, float] = ("", 0.0)
        self._continues_drag = False
        self._start: State | None = None
        self._set_aside: list[Any] = []
        self._refused: dict[str, Any] = {}
        self._dropped: dict[str, Any] = {}

        self.headline, self.findings, self.message = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.finding_fixes = FixButtons(self._apply_finding_fix)
        self.error_fixes = FixButtons(self._apply_error_fix)
        self.figures: Figures = resolve(analysis.figures_class)()
        self.pane = BokehPane(self.figures.layout, self._clicked)
        self.tables, self.below = TableView(), widgets.VBox()
        self.inputs = InputPanel(analysis, self.attempt)
        self.outputs = OutputPanel(analysis, self.attempt)
        specs = analysis.settings.specs()
        self.controls = {name: self.make_control(spec) for name, spec in specs.items()}
        self.fields = {name: setting_field(specs[name], control) for name, control in self.controls.items()}
        self.steps = StepPanel(analysis, self._control_changed)
        self._hand_over: HandOver | None = None
        sidebar, view = self._sidebar(), [self.pane]
        self.arrange(sidebar, view)
        sidebar.append(self.steps)
        self._view = styled(widgets.VBox(view), "view")
        body = styled(widgets.HBox([styled(widgets.VBox(sidebar), "controls"), self._view]), "body")
        top = [self._toolbar(), self.inputs, self.message, self.error_fixes]
        answer = [self.headline, self.findings, self.finding_fixes]
        super().__init__([*top, *answer, body, self.outputs, self.tables, self.below])
        styled(self, "frame")

        for name, control in self.controls.items():
            control.observe(partial(self._own_control_changed, name), "value")
        self._stop_observing = analysis.observe(self._analysis_changed)
        self.attempt(self.refresh)

    def show_only(self, names: Sequence[str]) -> Self:
        """Keep the answer, its warnings, the figures and these controls. Reset then returns to this state."""
        self._start, self._set_aside = self.analysis.state, [*self.children, *self._view.children]
        self.controls = {name: self.controls[name] for name in names}
        self._view.children = [self.pane]
        steps = row(*(self.buttons[name] for name in ("undo", "redo", "reset")))
        sidebar = styled(widgets.VBox([*(self.fields[name] for name in self.controls), steps]), "controls")
        body = styled(widgets.HBox([sidebar, self._view]), "body")
        self.children = [self.message, self.headline, body, self.findings, self.outputs.courier]
        self.attempt(self.refresh)
        return self

    def show_below(self, chain: Analysis[Any], input_name: str, pinned: Sequence[str] = ()) -> None:
        """Open the dashboard of an analysis that has this one as an input, and keep the two in one state.

        Parameters
        ----------
        chain
            The next analysis.
        input_name
            Its input that this analysis gives.
        pinned
            Settings of this analysis that say what was handed on, and which the chain keeps.
        """
        if self._hand_over:
            self._hand_over.end()
        self.below.children = [chain.widget()]
        self._hand_over = HandOver(self, chain.widget(), input_name, pinned)

    def make_control(self, spec: SettingSpec) -> Any:
        return control_for(spec)

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        """Add panels to the two columns, or move one of `fields`, before they are shown."""

    def on_tap(self, source: str, index: int) -> None:
        """Answer a click on point `index` of the data source named `source`, by updating the analysis."""

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        """Answer a click at a place, in data units, in the plot named `plot`."""

    def on_drag(self, box: str, left: float, right: float) -> None:
        """Answer the end of a drag of the editable `BoxAnnotation` named `box`."""

    def is_relevant(self, setting: str) -> bool:
        """Whether a setting has any effect at present. If not, its control is hidden."""
        return True

    def show_waiting(self) -> str:
        """Draw what there is while the result waits for more, and return a headline; or else nothing."""
        return ""

    def attempt(self, action: Callable[[], object], report_to: Any = None) -> bool:
        """Run `action`. If it fails, show why and keep the last good view."""
        self._clear_error()
        try:
            with quietly(), showing_busy(self):
                action()
        except Exception as error:
            if not isinstance(error, InputError | OSError):
                logging.getLogger(__name__).exception("The dashboard met an unexpected error")
            (report_to or self.message).value = markup.note("error", _error_text(error))
            if isinstance(error, InputError):
                self.error_fixes.offer([error.fix])
            return False
        finally:
            with quietly():
                self._mirror_state()
        return True

    def attempt_move(self, name: str, control: Any, action: Callable[[], object]) -> None:
        """Like `attempt`, but one drag of the slider in `control` is one step of undo."""
        sliding = getattr(control, "sliding", False)
        last_name, last_time = self._last_slide
        self._continues_drag = sliding and last_name == name and time.monotonic() - last_time < _DRAG_SECONDS
        if self.attempt(action) and sliding:
            self._last_slide = (name, time.monotonic())
        self._continues_drag = False

    def refresh(self) -> None:
        """Draw the analysis as it is now."""
        self.inputs.refresh()
        self.outputs.clear()
        try:
            self.drawn = self.analysis.figure_data()
        except MissingInputError as missing:
            # The last view belongs to other data, so it must not stay beside the new file's name.
            headline = self.show_waiting()
            message = missing.message
            if self._dropped:
                message += f" Opening this file cleared {listing(self._dropped)}, made for the one before."
            self._show_parts(False, headline or "Waiting for a file", markup.note("info", message))
            self.finding_fixes.offer([missing.fix, self._dropped])
            set_visible(self._view, bool(headline))
            return
        with self.pane.changing():
            self.figures.show(self.drawn)
        if self._shown_inputs != self.analysis.inputs:
            self._shown_inputs = self.analysis.inputs
            self.pane.reset_zoom()
        findings = [each for each in self.analysis.findings if each.level == "warning" or not self._start]
        findings = [_pointing_to_columns(each) for each in findings]
        self.finding_fixes.offer(each.fix for each in findings)
        self._show_parts(True, self.analysis.headline(), markup.findings(findings))
        self.tables.show(self.analysis.lazy_tables())

    def undo(self) -> None:
        if state := self._history.previous:
            self.attempt(lambda: self.analysis.restore(state))

    def redo(self) -> None:
        if state := self._history.following:
            self.attempt(lambda: self.analysis.restore(state))

    def reset(self) -> None:
        """Put the settings back to the example's, or to the defaults. The files stay open."""
        state, cls = self.analysis.state, type(self.analysis)
        if self._start:
            self.attempt(partial(self.analysis.restore, self._start))
            return
        start = cls.example(state.example).state if self._example_name() else cls.blank_state()
        usual = start.settings.as_dict() | {"read_options": state.settings.read_options}
        self.inputs.forget_failures()
        self.attempt(lambda: self.analysis.update(**usual))

    def close(self) -> None:
        if not getattr(self, "closed", True) and hasattr(self, "_stop_observing"):
            self.closed = True
            self._stop_observing()
            if self._hand_over:
                self._hand_over.end()
            for child in (*self.children, *self._folds.values(), *self._set_aside):
                close_all(child)
        super().close()

    def _toolbar(self) -> Any:
        self.buttons = {
            "undo": button("Undo", "Take back the last change", self.undo),
            "redo": button("Redo", "Make that change again", self.redo),
            "reset": button("Reset", "Put the settings back; the files stay open", self.reset),
        }
        options = [(f"{each.name}: {each.description}", each.name) for each in self.analysis.examples]
        self.example = styled(widgets.Dropdown(options=[(_OWN_DATA, ""), *options]), "grow")
        self.example.observe(lambda change: self._example_chosen(change.new), "value")
        toolbar = row(*([caption("Example"), self.example] if options else []), *self.buttons.values())
        self.buttons |= self.outputs.buttons
        return toolbar

    def _sidebar(self) -> list[Any]:
        first, folded = [], dict[str, list[Any]]()
        for name, spec in self.analysis.settings.specs().items():
            if spec.primary:
                first.append(self.fields[name])
            else:
                folded.setdefault(spec.group, []).append(self.fields[name])
        titles = tuple(sorted(folded, key=lambda title: title == SettingSpec.group))
        self._folds = {title: widgets.VBox(folded[title]) for title in titles}
        self._accordion = widgets.Accordion(list(self._folds.values()), titles=titles)
        return [*first, self._accordion]

    def _hide_empty_folds(self) -> None:
        shown = {
            title: fold
            for title, fold in self._folds.items()
            if any(each.layout.display != "none" for each in fold.children)
        }
        if tuple(shown) != self._accordion.titles:
            self._accordion.selected_index = None
            self._accordion.children, self._accordion.titles = list(shown.values()), tuple(shown)

    def _show_parts(self, complete: bool, headline: str, findings: str) -> None:
        self.headline.value, self.findings.value = markup.headline(headline), findings
        for part in (self._view, self.tables):
            set_visible(part, complete)

    def _example_name(self) -> str:
        state = self.analysis.state
        known = state.shows_example and state.example in [each.name for each in self.analysis.examples]
        return str(state.example) if known else ""

    def _mirror_state(self) -> None:
        """Set every control from the analysis, which also takes back a value that was refused."""
        self._mirroring = True
        try:
            values = self.analysis.settings.as_dict()
            for name, control in self.controls.items():
                control.value = values[name]
                set_visible(self.fields[name], bool(self._start) or self.is_relevant(name))
            self._hide_empty_folds()
            self.steps.mirror()
            self.example.value = self._example_name()
        finally:
            self._mirroring = False
        self.buttons["undo"].disabled = self._history.previous is None
        self.buttons["redo"].disabled = self._history.following is None

    def _own_control_changed(self, name: str, change: Any) -> None:
        if not self._mirroring:
            self._control_changed(name, change.owner, change.new)

    def _control_changed(self, name: str, control: Any, value: Any) -> None:
        after_error = bool(self.message.value)
        change = {name: value}
        self.attempt_move(name, control, lambda: self.inputs.change_settings(change, after_error))
        if self.message.value:
            self._refused = change

    def _apply_finding_fix(self, fix: Fix) -> None:
        self.attempt(lambda: self.analysis.update(**fix))

    def _apply_error_fix(self, fix: Fix) -> None:
        """Try again what failed, whether a control's value or a file, together with its cure."""
        changes = self._refused | dict(fix)
        self.attempt(lambda: self.inputs.change_settings(changes, after_error=True))

    def _clear_error(self) -> None:
        self.message.value = ""
        self.error_fixes.offer([])
        self._refused = {}

    def _example_chosen(self, name: str) -> None:
        if self._mirroring:
            return
        cls = type(self.analysis)
        self.inputs.forget_failures()
        self.attempt(lambda: self.analysis.restore(cls.example(name).state if name else cls.blank_state()))

    def _clicked(self, click: dict[str, Any]) -> None:
        if click["type"] == "tap":
            self.attempt(lambda: self.on_tap(click["source"], click["index"]))
        elif click["type"] == "drag":
            self._dragged(click["box"], *sorted((click["left"], click["right"])))
        else:
            self.attempt(lambda: self.on_tap_at(click["plot"], click["x"], click["y"]))

    def _dragged(self, name: str, left: float, right: float) -> None:
        box: Any = self.pane.document.get_model_by_name(name)
        before = {"left": box.left, "right": box.right}
        # The kernel's copy must follow the browser's, or putting it back would send nothing.
        box.update(left=left, right=right)
        if not self.attempt(lambda: self.on_drag(name, left, right)):
            with self.pane.changing():
                box.update(**before)

    def _analysis_changed(self) -> None:
        self._dropped = self._history.current.dropped_in(self.analysis.state)
        self._history.record(self.analysis.state, merge=self._continues_drag)
        self._last_slide = ("", 0.0)
        self._clear_error()
        with quietly():
            self.refresh()
            self._mirror_state()


def _error_text(error: Exception) -> str:
    if not isinstance(error, InputError):
        return f"{type(error).__name__}: {error}"
    if error.misread_input:
        return f"{error.message} If the file is being misread, its Columns… button says how to read it."
    return error.message


def _pointing_to_columns(finding: Finding) -> Finding:
    """How a file is read has a form of its own, which serves better than a button."""
    if not any("read_options" in name.split(".") for name in finding.fix):
        return finding
    return replace(finding, message=f"{finding.message} Columns… changes that.", fix={})
