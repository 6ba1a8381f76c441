"""The dashboard's switches for bands and constants, and a slider for any fixed constant."""

from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from spectrakit.analyses.bandfit.analysis import BandFit
from spectrakit.analyses.bandfit.reporting.paper import Printed, printed_constants
from spectrakit.core.results import arrays_of
from spectrakit.core.settings.specs import SettingSpec
from spectrakit.ui.controls.layout import caption, close_all, row, set_visible, styled
from spectrakit.ui.controls.settings import NumberControl
from spectrakit.ui.controls.switch_table import SwitchTable
from spectrakit.units import IN_WAVENUMBERS, typeset

if TYPE_CHECKING:
    from spectrakit.ui.frame.dashboard import Dashboard

#: How far a slider goes to either side: in cm⁻¹ for an origin and for a constant that is 0, and as a share
#: of A or B. Any other constant goes as far as its own size.
_ORIGIN_REACH = 3.0
_ZERO_REACH = 0.03
_ROTATIONAL_REACH = 0.01
_STEPS = 60


class ConstantsPanel(widgets.VBox):
    """`bands` holds each band's checkbox, and `slider` moves the constant chosen in `varied`."""

    def __init__(self, analysis: BandFit, frame: "Dashboard") -> None:
        self._analysis = analysis
        self._frame = frame
        self._showing = False
        self._fixed: dict[str, float] = {}
        self._unit = ""
        self.bands: dict[str, Any] = {}
        self.slider: Any = None
        self.table = SwitchTable(self._switched, self._entered)
        self.extra = widgets.Text(placeholder="free another, such as Azeta_2nu5", continuous_update=False)
        self.varied = widgets.Dropdown()
        self._band_row = row()
        self._slider_row = widgets.VBox()
        self._title = widgets.HTML()
        self._vary_row = row(caption("Vary", "Move a fixed constant by hand"), styled(self.varied, "grow"))
        parts = [self._band_row, self._title, self.table, row(styled(self.extra, "grow"))]
        super().__init__([*parts, self._vary_row, self._slider_row])
        self.extra.observe(self._extra_typed, "value")
        self.varied.observe(lambda _: None if self._showing else self._make_slider(), "value")

    def show(self) -> None:
        """Follow the analysis, without taking that for the user's doing."""
        result = self._analysis.result
        values = arrays_of(result)
        unit = result["sigma"].attrs["units"]
        self._showing = True
        try:
            self._show_bands(list(dict.fromkeys(values["subband_band"].tolist())))
            self._title.value = f"<b>Constants</b> ({typeset(unit)}): tick to fit"
            self._show_constants(values, unit)
        finally:
            self._showing = False

    def _show_bands(self, names: list[str]) -> None:
        if names != list(self.bands):
            old = self._band_row.children
            self.bands = {name: widgets.Checkbox(indent=False, layout={"width": "auto"}) for name in names}
            parts = [
                part for name, box in self.bands.items() for part in (box, caption(name, "Fit this band"))
            ]
            self._band_row.children = [widgets.HTML("<b>Bands</b>"), *parts] if len(names) > 1 else []
            for part in old:
                close_all(part)
            for name, box in self.bands.items():
                box.observe(lambda _, name=name: self._band_switched(name), "value")
        for name, box in self.bands.items():
            box.value = name not in self._analysis.settings.excluded

    def _show_constants(self, values: dict[str, Any], unit: str) -> None:
        names = values["constant"].tolist()
        printed = printed_constants(values, self._analysis.settings.errors)
        self._fixed = {name: float(printed[name].value) for name in names if printed[name].status == "fixed"}
        usual = self._analysis.constant_names
        # A row keeps its place when its constant leaves the model or joins it.
        order = usual
        if not set(names) <= set(usual):
            order = [*names, *(name for name in usual if name not in names)]
        self.table.rows = [_switch_row(name, printed.get(name)) for name in order]
        self._show_fixed(unit)

    def _show_fixed(self, unit: str) -> None:
        chosen = self.varied.value if self.varied.value in self._fixed and unit == self._unit else ""
        self._unit = unit
        options = (("a fixed constant…", ""), *zip(self._fixed, self._fixed, strict=True))
        if options != self.varied.options:
            self.varied.options = options
        self.varied.value = chosen
        set_visible(self._vary_row, bool(self._fixed))
        if chosen and self.slider:
            self.slider.value = self._fixed[chosen]
        elif self.slider:
            self._make_slider()

    def _make_slider(self) -> None:
        old = self.slider
        name = self.varied.value
        self.slider = None
        if name:
            value = self._fixed[name]
            reach = _slider_reach(name, value, self._unit)
            span = (value - reach, value + reach, 2 * reach / _STEPS)
            self.slider = NumberControl(
                SettingSpec(name, value, name, frozenset({float}), (), {}, slider=span)
            )
            self.slider.value = value
            self.slider.observe(lambda change: self._slid(name, change.new), "value")
        self._slider_row.children = [self.slider] if self.slider else []
        if old:
            close_all(old)

    def _slid(self, name: str, value: float | str) -> None:
        if not self._showing:
            self._frame.attempt_move(name, self.slider, lambda: self._analysis.fix_constant(name, value))

    def _band_switched(self, name: str) -> None:
        if not self._showing and not self._frame.attempt(lambda: self._analysis.toggle(name)):
            self.show()

    def _switched(self, name: str, on: bool) -> None:
        analysis = self._analysis
        self._frame.attempt(lambda: analysis.free_constant(name) if on else analysis.fix_constant(name))

    def _entered(self, name: str, text: str) -> None:
        analysis = self._analysis
        self._frame.attempt(
            lambda: analysis.fix_constant(name, text) if text.strip() else analysis.drop_constant(name)
        )

    def _extra_typed(self, change: Any) -> None:
        name = change.new.strip()
        if name and self._frame.attempt(lambda: self._analysis.free_constant(name)):
            self.extra.value = ""


def _switch_row(name: str, printed: Printed | None) -> dict[str, Any]:
    """A row of the table. `printed` is None for a constant that is not in the model."""
    blank = {"name": name, "on": False, "text": "", "placeholder": "0", "doubtful": False}
    if printed is None:
        return blank
    if printed.status == "fixed":
        return blank | {"text": f"{printed.value:.10g}"}
    if printed.status == "tied":
        return blank | {"placeholder": f"tied: {printed.text}"}
    return blank | {"on": True, "text": printed.text, "doubtful": not printed.is_determined}


def _slider_reach(name: str, value: float, unit: str) -> float:
    base = name.partition("@")[0].partition("_")[0]
    if base == "origin":
        return _ORIGIN_REACH / IN_WAVENUMBERS[unit]
    if value == 0:
        return _ZERO_REACH / IN_WAVENUMBERS[unit]
    return abs(value) * _ROTATIONAL_REACH if base in ("A", "A0", "B", "B0") else abs(value)
