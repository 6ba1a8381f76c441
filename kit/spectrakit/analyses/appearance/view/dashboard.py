"""The appearance-energy dashboard: a click on a method's answer chooses it."""

from collections.abc import Callable
from typing import Any

from spectrakit.analyses.appearance.analysis import AppearanceEnergy
from spectrakit.analyses.appearance.reading.names import names_in
from spectrakit.core.errors import InputError
from spectrakit.ui.frame.dashboard import Dashboard

_OF_FRAGMENTS = ("fragment_ie", "parent_ie", "same_reference", "fragment_heat", "neutral_heat", "ion_heat")
_OF_FILAMENTS = ("kt_ev", "critical_exponent", "difference_ev")


class AppearanceDashboard(Dashboard):
    """It hides the settings that do not apply to the chosen spread and kind of ion."""

    analysis: AppearanceEnergy
    #: Whether something was refused since the analysis last changed.
    _has_refused = False

    def attempt(self, action: Callable[[], object], report_to: Any = None) -> bool:
        def noting_refusal() -> None:
            try:
                action()
            except InputError:
                self._has_refused = True
                raise

        return super().attempt(noting_refusal, report_to)

    def refresh(self) -> None:
        self._has_refused = False
        super().refresh()

    def is_relevant(self, setting: str) -> bool:
        settings = self.analysis.settings
        if setting in _OF_FILAMENTS:
            return settings.spread != "gaussian"
        if setting == "fwhm_ev":
            return any(not each.spread.is_thermal for each in settings.spreads)
        if setting in _OF_FRAGMENTS:
            return settings.ion_kind == "fragment"
        if setting == "ion":
            table = self.analysis.inputs.get("curve")
            # A file that was refused for holding several curves needs this control too.
            return table is None or bool(names_in(table)) or self._has_refused
        return setting != "normalise_at_ev" or settings.normalise_above_ev is None

    def on_tap(self, source: str, index: int) -> None:
        self.analysis.update(estimator=self.analysis.result["approach"].item(index))
