"""The appearance-energy dashboard: a click on a method's answer chooses it."""

from spectrakit.analyses.appearance.analysis import AppearanceEnergy
from spectrakit.analyses.appearance.inputs import names_in
from spectrakit.ui.frame.dashboard import Dashboard

_OF_FRAGMENTS = ("fragment_ie", "parent_ie", "same_reference", "fragment_heat", "neutral_heat", "ion_heat")
_OF_FILAMENTS = ("kt_ev", "critical_exponent", "difference_ev")


class AppearanceDashboard(Dashboard):
    analysis: AppearanceEnergy

    def is_relevant(self, setting: str) -> bool:
        settings, table = self.analysis.settings, self.analysis.inputs.get("curve")
        if setting in (*_OF_FILAMENTS, "fwhm_ev"):
            return (setting == "fwhm_ev") == (settings.spread == "gaussian")
        if setting in _OF_FRAGMENTS:
            return settings.ion_kind == "fragment"
        if setting == "ion":
            # A file that was refused for holding several curves needs this control too.
            return table is None or bool(names_in(table) or self.message.value)
        return setting != "normalise_at_ev" or settings.normalise_above_ev is None

    def on_tap(self, source: str, index: int) -> None:
        self.analysis.update(estimator=self.analysis.result["approach"].item(index))
