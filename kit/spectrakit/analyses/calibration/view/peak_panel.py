"""The dashboard's panel for one peak: what it might be, and naming it."""

from collections.abc import Callable
from functools import partial
from html import escape

import ipywidgets as widgets
import numpy as np

from spectrakit.analyses.calibration.analysis import MassCalibration
from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, plus_minus
from spectrakit.ui.controls.layout import button, row, set_visible, styled

_OFFERS = 5
_IONS_IN_BOX = 200
_LONGEST_BUTTON_NAME = 16


class PeakPanel(widgets.VBox):
    """`offers` are the buttons that name the peak, and `box` takes any other name."""

    def __init__(self, analysis: MassCalibration, attempt: Callable[[Callable[[], object]], bool]) -> None:
        self._analysis = analysis
        self._attempt = attempt
        self._position = np.nan
        self._offered_names: list[str] = []
        self.text = styled(widgets.HTML(), "prose")
        self.offers = [button("", "", partial(self._take_offer, place)) for place in range(_OFFERS)]
        self.box = widgets.Combobox(
            placeholder="its formula or m/z", continuous_update=False, layout={"width": "150px"}
        )
        self.box.observe(self._typed, "value")
        self.forget = button("Unname", "Take back this peak's name", lambda: self._name(None))
        self._choices = row(*self.offers, self.box, self.forget)
        super().__init__([self.text, self._choices])

    def show(self, peak: int | None) -> None:
        """Turn to the peak of this number, or to none."""
        set_visible(self._choices, peak is not None)
        if peak is None:
            self.text.value = "<small>Click a peak to name it, or to see the formulae that fit it.</small>"
            return
        analysis = self._analysis
        self._position = float(analysis.peak_table()["position"].iloc[peak])
        text = f"<b>The peak at {self._position:.8g}</b>"
        if not analysis.is_waiting:
            text += self._mass_and_formulae(peak)
        self.text.value = text
        set_visible(self.forget, bool(analysis.name_of(self._position)))
        self._offer_ions()

    def _offer_ions(self) -> None:
        analysis = self._analysis
        names = []
        nearest = []
        if analysis.settings.calibrant or "calibrant_list" in analysis.inputs:
            ions = analysis.nearby_ions(self._position, _IONS_IN_BOX)
            names = ions["name"].tolist()
            # With no peak named yet, nothing says which ions are near.
            nearest = ions.dropna().head(_OFFERS).to_dict("records")
        self.box.options = names
        self._offered_names = [ion["name"] for ion in nearest]
        for offer, ion in zip(self.offers, nearest, strict=False):
            offer.description = f"{ion['name'][:_LONGEST_BUTTON_NAME]} ({ion['mz']:.3f})"
            offer.tooltip = f"Name it so. It reads {ion['error_ppm']:+.1f} ppm from this ion."
        for place, offer in enumerate(self.offers):
            set_visible(offer, place < len(nearest))

    def _mass_and_formulae(self, peak: int) -> str:
        result = self._analysis.result
        text = f" is m/z {plus_minus(result['mz'][peak].item(), result['mz_error'][peak].item())}."
        try:
            formulae = self._analysis.formulas(peak=peak)
        except InputError as error:
            return f"{text} {escape(str(error))}"
        atoms = "" if self._analysis.settings.elements else " of C, H, N and O"
        if formulae.empty:
            return f"{text} No formula{atoms} is listed for it."
        named = ", ".join(
            f"{each.formula} ({each.error_ppm:+.1f} ppm)" for each in formulae.head(_OFFERS).itertuples()
        )
        return f"{text} {counted(int(formulae['candidates'].iloc[0]), 'candidate')}{atoms}: {escape(named)}"

    def _typed(self, change: dict[str, str]) -> None:
        name = change["new"].strip()
        if name and self._name(name):
            self.box.value = ""

    def _take_offer(self, place: int) -> None:
        self._name(self._offered_names[place])

    def _name(self, name: str | None) -> bool:
        return self._attempt(lambda: self._analysis.name_peak(self._position, name))
