"""The dashboard's list of components to add, and of the amounts that the last change moved."""

import re
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd
import xarray as xr

from spectrakit.chem.isotopes import natural_elements
from spectrakit.core.wording import plus_minus, significant
from spectrakit.ui.controls.layout import button, row, set_visible, styled

_OFFERS = 7
_MOVES = 4
_VISIBLE_MOVE = 0.1  # standard deviations


class SuggestionPanel(widgets.VBox):
    """`buttons` holds the button that adds each component on offer."""

    def __init__(self, add: Callable[[str], object]) -> None:
        self._names: list[str] = []
        self._last: xr.Dataset | None = None
        self.title, self.moved = (styled(widgets.HTML(), "prose") for _ in range(2))
        # The same few widgets serve every offer, since making widgets is slow.
        self._rows = [self._row(lambda place=place: add(self._names[place])) for place in range(_OFFERS)]
        super().__init__([self.title, *self._rows, self.moved])

    @staticmethod
    def _row(action: Callable[..., object]) -> Any:
        made = row(button("Add", "Add it to the components", action), styled(widgets.HTML(), "grow", "prose"))
        set_visible(made, False)
        return made

    @property
    def buttons(self) -> dict[str, Any]:
        return {name: each.children[0] for name, each in zip(self._names, self._rows, strict=False)}

    def offer(self, table: pd.DataFrame) -> None:
        offers = table[table["standing"] != "below the threshold"].head(_OFFERS)
        self._names = offers["component"].tolist()
        self.title.value = "<b>Suggestions</b>" + ("" if self._names else ": none would help")
        for each, (name, fall, standing) in zip(self._rows, offers.itertuples(index=False), strict=False):
            add, text = each.children
            add.description, add.button_style = (
                f"Add {name[:14]}",
                "primary" if standing == "suggested" else "",
            )
            rival = "" if standing == "suggested" else standing.replace("runner-up to", ", behind")
            text.value = f"<small>χ² −{significant(fall)}{escape(rival)}</small>"
        for place, each in enumerate(self._rows):
            set_visible(each, place < len(self._names))

    def compare(self, result: xr.Dataset | None, with_last: bool) -> None:
        """Name the amounts that moved most, in units of their error, the elements first."""
        last, self._last = self._last, result
        if last is None or result is None or not with_last:
            self.moved.value = ""
            return
        before = dict(zip(last["component"].values, last["amount"].values, strict=True))
        now = zip(*(result[name].values for name in ("component", "amount", "amount_error")), strict=True)
        moves = [
            (name in natural_elements(), abs(new - before[name]) / error, name, new, error)
            for name, new, error in now
            if name in before and abs(new - before[name]) > _VISIBLE_MOVE * error > 0
        ]
        lines = [
            f"{escape(name)}: {_rounded(before[name], error)} → {plus_minus(new, error)}"
            for _, _, name, new, error in sorted(moves, reverse=True)[:_MOVES]
        ]
        self.moved.value = "<br>".join(["<b>The last change moved</b>", *lines]) if lines else ""


def _rounded(value: float, error: float) -> str:
    return re.sub(r"[()]| ± [0-9.]+", "", plus_minus(value, error))
