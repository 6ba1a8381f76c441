"""The dashboard's list of components to add, and of the amounts that the last change moved."""

import re
from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets
import xarray as xr

from spectrakit.chem.isotopes import natural_elements
from spectrakit.core.wording import plus_minus, significant
from spectrakit.ui.controls.layout import button, row, set_visible, styled

_MOST_OFFERS = 7
_MOST_MOVES = 4
_VISIBLE_MOVE_SIGMA = 0.1
_LONGEST_NAME = 14


class _Offer(NamedTuple):
    """`rival` is the suggestion that did better, or empty for one that is suggested itself."""

    name: str
    fall: float
    rival: str = ""


class _Move(NamedTuple):
    """The fields are in the order by which moves are ranked."""

    is_element: bool
    sigmas: float
    text: str


class SuggestionPanel(widgets.VBox):
    """`buttons` holds the button that adds each component on offer."""

    def __init__(self, add: Callable[[str], object]) -> None:
        self._add = add
        self._names: list[str] = []
        self._last: xr.Dataset | None = None
        self.title = styled(widgets.HTML(), "prose")
        self.moved = styled(widgets.HTML(), "prose")
        # The same few widgets serve every offer, since making widgets is slow.
        self._rows = [self._hidden_row(place) for place in range(_MOST_OFFERS)]
        super().__init__([self.title, *self._rows, self.moved])

    def _hidden_row(self, place: int) -> widgets.Box:
        add = button("Add", "Add it to the components", lambda: self._add(self._names[place]))
        line = row(add, styled(widgets.HTML(), "grow", "prose"))
        set_visible(line, False)
        return line

    @property
    def buttons(self) -> dict[str, widgets.Button]:
        return {name: line.children[0] for name, line in zip(self._names, self._rows, strict=False)}

    def offer(self, suggested: xr.Dataset) -> None:
        """Show what `Decomposition.suggest` gave, but for the candidates that fell short."""
        offers = _offers(suggested)[:_MOST_OFFERS]
        self._names = [offer.name for offer in offers]
        self.title.value = "<b>Suggestions</b>" if offers else "<b>Suggestions</b>: none would help"
        for line, offer in zip(self._rows, offers, strict=False):
            add, text = line.children
            add.description = f"Add {offer.name[:_LONGEST_NAME]}"
            add.button_style = "" if offer.rival else "primary"
            behind = f", behind {escape(offer.rival)}" if offer.rival else ""
            text.value = f"<small>χ² −{significant(offer.fall)}{behind}</small>"
        for place, line in enumerate(self._rows):
            set_visible(line, place < len(offers))

    def compare(self, result: xr.Dataset, with_last: bool) -> None:
        """Name the amounts that moved most, in units of their error, the elements first."""
        moves = _moves(self._last, result) if with_last and self._last is not None else []
        self._last = result
        lines = [move.text for move in sorted(moves, reverse=True)[:_MOST_MOVES]]
        self.moved.value = "<br>".join(["<b>The last change moved</b>", *lines]) if lines else ""


def _offers(suggested: xr.Dataset) -> list[_Offer]:
    def column(name: str) -> list[Any]:
        return list(suggested[name].values.tolist())

    accepted = map(_Offer, column("component"), column("chi2_fall"))
    runners_up = map(_Offer, column("runner_up"), column("runner_up_fall"), column("runner_up_to"))
    return [*accepted, *(offer for offer in runners_up if offer.rival)]


def _moves(before: xr.Dataset, after: xr.Dataset) -> list[_Move]:
    old_amounts = dict(zip(before["component"].values, before["amount"].values, strict=True))
    rows = zip(after["component"].values, after["amount"].values, after["amount_error"].values, strict=True)
    moves = []
    for name, amount, error in rows:
        if name not in old_amounts or not error > 0:
            continue
        sigmas = abs(amount - old_amounts[name]) / error
        if sigmas > _VISIBLE_MOVE_SIGMA:
            text = f"{escape(name)}: {_rounded(old_amounts[name], error)} → {plus_minus(amount, error)}"
            moves.append(_Move(is_element=name in natural_elements(), sigmas=sigmas, text=text))
    return moves


def _rounded(value: float, error: float) -> str:
    """The value alone, with the digits that it would have beside this error."""
    return re.sub(r"[()]| ± [0-9.]+", "", plus_minus(value, error))
