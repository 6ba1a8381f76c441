"""Keep the dashboards of two steps of a chain in one state."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from spectrakit.core.analysis import Analysis
from spectrakit.core.state import State
from spectrakit.ui.pages import markup

if TYPE_CHECKING:
    from spectrakit.ui.frame.dashboard import Dashboard


class HandOver:
    """A change in either dashboard reaches the other, so the lower never shows old data in silence.

    Parameters
    ----------
    upper
        The dashboard of the analysis that was handed on.
    lower
        That of the analysis which has it as an input.
    input_name
        That input. Once the user opens something else for it, the two go their own ways.
    pinned
        Settings of the upper analysis that say what was handed on. They belong to the chain alone.
    """

    def __init__(
        self, upper: "Dashboard", lower: "Dashboard", input_name: str, pinned: Sequence[str] = ()
    ) -> None:
        self._upper = upper
        self._lower = lower
        self._input_name = input_name
        self._pinned = pinned
        self._upper_state = upper.analysis.state
        self._step_seen = self._step()
        self._is_passing_on = False
        self._stops = [
            upper.analysis.observe(self._upper_changed),
            lower.analysis.observe(self._lower_changed),
        ]

    def end(self) -> None:
        while self._stops:
            self._stops.pop()()

    def _step(self) -> Analysis[Any] | None:
        """The upper analysis as the lower one holds it."""
        read = self._lower.analysis.inputs.get(self._input_name)
        step = read.upstream if read else None
        return step if type(step) is type(self._upper.analysis) else None

    def _upper_changed(self) -> None:
        earlier: State = self._upper_state
        self._upper_state = self._upper.analysis.state
        step = self._step()
        if self._is_passing_on or step is None or earlier.differs_only_in_view(self._upper_state):
            return
        upper, lower = self._upper.analysis, self._lower.analysis

        def follow() -> None:
            main = upper.state.main_input or ""
            if step.inputs.get(main) is upper.inputs.get(main):
                lower.update(**{self._input_name: upper.replace(**self._pinned_in(step))})
            else:
                # Other data drop the settings that described the old ones, the pinned among them.
                lower.open(**{self._input_name: upper})

        if not self._pass_on(self._lower, follow):
            self._lower.message.value += markup.note("warning", "This still shows the data from before.")

    def _lower_changed(self) -> None:
        step = self._step()
        is_new = step is not self._step_seen
        self._step_seen = step
        if self._is_passing_on or step is None or not is_new:
            return
        upper = self._upper.analysis
        self._pass_on(self._upper, lambda: upper.restore(step.state.changed(self._pinned_in(upper))))

    def _pinned_in(self, analysis: Analysis[Any]) -> dict[str, Any]:
        return {name: getattr(analysis.settings, name) for name in self._pinned}

    def _pass_on(self, dashboard: "Dashboard", action: Callable[[], object]) -> bool:
        self._is_passing_on = True
        try:
            return dashboard.attempt(action)
        finally:
            self._is_passing_on = False
