"""Offer the cure that a finding or an error carries, as a button."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import ipywidgets as widgets

from spectrakit.core.wording import assignments
from spectrakit.ui.controls.layout import button, close_all, set_visible, styled

Fix = Mapping[str, Any]

_LONGEST_VALUE_SHOWN = 24


class FixButtons(widgets.HBox):
    """A button for each fix on offer. A click hands that fix to `apply`."""

    children: Any

    def __init__(self, apply: Callable[[Fix], object]) -> None:
        super().__init__()
        self._apply = apply
        self._offered: list[Fix] = []
        styled(self, "row")
        set_visible(self, False)

    def offer(self, fixes: Iterable[Fix]) -> None:
        distinct: list[Fix] = []
        for fix in fixes:
            if fix and fix not in distinct:
                distinct.append(fix)
        if distinct == self._offered:
            return
        self._offered = distinct
        earlier = self.children
        self.children = [self._button(fix) for fix in distinct]
        set_visible(self, bool(distinct))
        for each in earlier:
            close_all(each)

    def _button(self, fix: Fix) -> Any:
        text = f"Set {assignments(fix, _LONGEST_VALUE_SHOWN)}"
        return button(text, f"Set {assignments(fix)}", lambda: self._apply(fix))
