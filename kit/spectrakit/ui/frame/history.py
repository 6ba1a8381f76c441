"""Undo and redo."""

from spectrakit.core.state import State

_MOST_STEPS = 200


class History:
    """The states that an analysis has had, and which of them is the current one."""

    def __init__(self, first: State) -> None:
        self._states = [first]
        self._place = 0

    @property
    def current(self) -> State:
        return self._states[self._place]

    @property
    def previous(self) -> State | None:
        return self._states[self._place - 1] if self._place else None

    @property
    def following(self) -> State | None:
        return self._states[self._place + 1] if self._place + 1 < len(self._states) else None

    def record(self, state: State, merge: bool = False) -> None:
        """Move to `state`. A new one ends the redo steps; with `merge` it replaces the current step.

        So does another view of the same result, which leaves the redo steps too.
        """
        if state in self._states:
            self._place = self._states.index(state)
            return
        if state.differs_only_in_view(self.current):
            self._states[self._place] = state
            return
        kept = self._place if merge and self._place else self._place + 1
        self._states = [*self._states[:kept], state][-_MOST_STEPS:]
        self._place = len(self._states) - 1
