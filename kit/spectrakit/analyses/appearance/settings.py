"""The settings of appearance energies."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from spectrakit.analyses.appearance.methods.gases import gas_named
from spectrakit.analyses.appearance.methods.laws import Candidate, Spread
from spectrakit.chem.energies import Energy
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.specs import setting
from spectrakit.core.wording import quoted
from spectrakit.numerics.constants import SD_PER_FWHM

_CURVES = "Curves and fit"
_CLASSICAL = "Classical methods"
_HEATS = "Thermochemistry"
_IN_HEAT_UNIT = ("parent_heat", "fragment_heat", "neutral_heat", "ion_heat")
#: The widths that are held for a spread that is named without one.
_USUAL_KT_EV = 0.2
_USUAL_FWHM_EV = 0.1
#: A fit finds a narrow spread from a wide start more surely than the reverse.
_STARTING_FWHM_EV = 0.4

_Exponent = Annotated[float, Field(ge=0.3, le=5)] | Literal["fit"]


def _split_value_and_error(given: Any, about: ValidationInfo) -> Any:
    """Take an `Energy`, or text such as ``8.00 ± 0.05``, apart. A lone value arrives as a list of one."""
    if not isinstance(given, list) or len(given) != 1:
        return given
    (lone,) = given
    if isinstance(lone, Energy):
        if lone.relation != "=":
            raise ValueError(f"{about.field_name} cannot be a bound here. sk.thermochemistry takes one.")
        energy = lone.to(about.data.get("heat_unit", "eV") if about.field_name in _IN_HEAT_UNIT else "eV")
        return [energy.value, energy.error]
    if isinstance(lone, str):
        return [part.replace("−", "-") for part in re.split(r"±|\+/?-", lone)]
    return given


def _check_value_and_error(given: list[float], about: ValidationInfo) -> list[float]:
    if len(given) not in (1, 2) or min(given[1:], default=0) < 0 or max(map(abs, given)) > 1e6:
        raise ValueError(
            f"{about.field_name} cannot be {quoted(given)}: give a value, or a value and its error, such as "
            "8.00 ± 0.05 or [8.0, 0.05]."
        )
    return given


_Measured = Annotated[
    list[float], BeforeValidator(_split_value_and_error), AfterValidator(_check_value_and_error)
]


def _thermal(kt: float | Literal["fit"]) -> Candidate:
    width = _USUAL_KT_EV if kt == "fit" else kt
    return Candidate(Spread(is_thermal=True, width=width), is_width_free=kt == "fit")


def _gaussian(fwhm: float | Literal["fit"]) -> Candidate:
    width = _STARTING_FWHM_EV if fwhm == "fit" else fwhm
    return Candidate(Spread(is_thermal=False, width=width * SD_PER_FWHM), is_width_free=fwhm == "fit")


#: Both kinds, each with its width free.
EVERY_SPREAD = (_thermal("fit"), _gaussian("fit"))


def _known(what: str, unit: str) -> Any:
    return setting(None, what, unit=unit, group=_HEATS, tied_to="curve", when_none="unknown")


class AppearanceSettings(Settings):
    estimator: Literal["fit", "linear", "vanishing", "warren", "critical_slope", "semilog"] = setting(
        "fit",
        "The method that gives appearance_energy. All but the fit are biased when the two curves differ in "
        "shape. The thesis used 'semilog'.",
        primary=True,
    )
    reference_gas: Literal["He", "Ne", "Ar", "Kr", "Xe"] | None = setting(
        None,
        "The gas of the reference curve. By default it is the one that the table names, or else argon.",
        primary=True,
    )
    window_ev: float | None = setting(
        None,
        "Fit from 2 eV below the onset to this far above it. A narrow window avoids higher states, but is "
        "noisier.",
        ge=0.05,
        le=1000,
        slider=(0.6, 4, 0.1),
        primary=True,
        when_none="whole",
    )
    exponent: _Exponent = setting(
        "fit",
        "p in (E − E₀)^p. Wannier's value for an atom is 1.127. For a molecule, fit it.",
        slider=(1, 3, 0.02),
        primary=True,
    )
    spread: Literal["auto", "thermal", "gaussian"] = setting(
        "auto",
        "The electrons' spread of energy: 'thermal' from a plain filament, 'gaussian' from a monochromator. "
        "With 'auto' the curves choose, unless kt_ev is a number, which means a filament.",
        primary=True,
    )
    kt_ev: Annotated[float, Field(ge=0.001, le=5)] | Literal["fit"] | None = setting(
        None,
        "kT of the filament: 0.2 eV is 2320 K. By default it is fitted if spread is 'auto', and else 0.2.",
        slider=(0.1, 0.4, 0.005),
        primary=True,
    )
    fwhm_ev: Annotated[float, Field(ge=0.001, le=10)] | Literal["fit"] | None = setting(
        None,
        "The width of the Gaussian spread. By default it is fitted if spread is 'auto', and else 0.1.",
        slider=(0.02, 1, 0.02),
        primary=True,
    )
    semilog_percent: float = setting(
        1.0,
        "The semi-log method reads both curves at this share of their normalising signal.",
        ge=1e-4,
        le=100,
        slider=(0.1, 10, 0.1),
        primary=True,
    )
    ion: str | None = setting(
        None, "Which curve to use, where the table names several.", group=_CURVES, tied_to="curve"
    )
    onsets: int = setting(
        1,
        "How many onsets to fit to the ion's curve. They share one exponent. Add one if the residuals bend.",
        ge=1,
        le=4,
        slider=(1, 4, 1),
        group=_CURVES,
        tied_to="curve",
    )
    background_shape: Literal["auto", "flat", "sloping"] = setting(
        "auto",
        "The fit's background. With 'auto' it slopes only for a curve that needs that.",
        group=_CURVES,
    )
    reference_exponent: _Exponent = setting(
        "fit", "The exponent of the reference curve.", slider=(1, 3, 0.02), group=_CURVES
    )
    reference_ie: _Measured | None = setting(
        None,
        "The ionisation energy of a reference that is no noble gas, with its error if you wish.",
        unit="eV",
        group=_CURVES,
        tied_to="reference_curve",
        when_none="the gas's",
    )
    drop_spikes: bool = setting(
        True, "Leave out single points that stand far from their neighbours.", group=_CURVES
    )
    normalise_at_ev: float = setting(
        50.0,
        "The semi-log method takes each curve's signal at this energy as 100 %.",
        gt=0,
        le=1e5,
        slider=(20, 100, 1),
        group=_CLASSICAL,
    )
    normalise_above_ev: float | None = setting(
        None,
        "For curves that stop short of that: normalise this far above each fitted onset. Try 3, with 5 %.",
        gt=0,
        le=1000,
        slider=(1, 4, 0.1),
        group=_CLASSICAL,
        when_none="off",
    )
    straight_share: float = setting(
        0.5,
        "The straight part, for the linear and Warren's methods, is above this share of the maximum.",
        ge=0.01,
        le=0.99,
        slider=(0.1, 0.9, 0.05),
        group=_CLASSICAL,
    )
    vanishing_sigmas: float = setting(
        5.0,
        "The current has vanished at so many standard deviations of the background.",
        ge=0.1,
        le=1e4,
        slider=(2, 20, 0.5),
        group=_CLASSICAL,
    )
    critical_exponent: float = setting(
        2.0,
        "The critical slope is p/((p + 1)kT). Honig's 2/(3kT) presumes p = 2.",
        ge=0.3,
        le=5,
        slider=(1, 3, 0.1),
        group=_CLASSICAL,
    )
    derivative_ev: float = setting(
        0.8,
        "The width over which the second derivative is smoothed.",
        ge=0.001,
        le=100,
        slider=(0.1, 2, 0.05),
        group=_CLASSICAL,
    )
    difference_ev: float = setting(
        0.1,
        "ΔE of the energy distribution difference, I(E) − exp(−ΔE/kT)·I(E + ΔE).",
        ge=0.001,
        le=10,
        slider=(0.05, 0.5, 0.05),
        group=_CLASSICAL,
    )
    ion_kind: Literal["fragment", "molecular"] = setting(
        "fragment",
        "Whether the curve is of A⁺ from AB → A⁺ + B, or of AB⁺ itself.",
        group=_HEATS,
        tied_to="curve",
    )
    fragment_ie: _Measured | None = _known("IE(A), as 8.0 or 8.0 ± 0.05. It gives the bond energy.", "eV")
    parent_ie: _Measured | None = _known("IE(AB). It gives the bond energy in the ion.", "eV")
    same_reference: bool = setting(
        False,
        "parent_ie was calibrated with this same reference curve, whose error then cancels.",
        group=_HEATS,
        tied_to="curve",
    )
    heat_unit: Literal["kJ/mol", "kcal/mol", "eV"] = setting(
        "kJ/mol",
        "The unit of the four heats of formation, and of the headline's bond energy. Changing it converts "
        "the heats that are already there.",
        group=_HEATS,
    )
    parent_heat: _Measured | None = _known("ΔHf(AB), in heat_unit.", "")
    fragment_heat: _Measured | None = _known("ΔHf(A), in heat_unit.", "")
    neutral_heat: _Measured | None = _known("ΔHf(B), of the part that is lost, in heat_unit.", "")
    ion_heat: _Measured | None = _known("ΔHf(A⁺) from elsewhere. With ΔHf(A), it stands in for IE(A).", "")

    @field_validator("reference_gas", mode="before")
    @classmethod
    def _by_symbol(cls, given: Any) -> Any:
        if isinstance(given, str):
            return gas_named(given) or given
        return given

    @property
    def spreads(self) -> tuple[Candidate, ...]:
        """Those among which the curves may choose."""
        is_auto = self.spread == "auto"
        if self.spread == "gaussian":
            return (_gaussian(self.fwhm_ev or _USUAL_FWHM_EV),)
        thermal = _thermal(self.kt_ev or ("fit" if is_auto else _USUAL_KT_EV))
        if is_auto and thermal.is_width_free:
            return thermal, _gaussian(self.fwhm_ev or "fit")
        return (thermal,)

    @property
    def is_spread_given(self) -> bool:
        """Whether both its kind and its width are, so that the curves have nothing to choose."""
        return not any(each.is_width_free for each in self.spreads)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A validated copy, in which two changes bring others with them, unless those are given too.

        A new `heat_unit` converts the heats, and a return to ``spread="auto"`` frees the widths.
        """
        implied: dict[str, Any] = {}
        if "heat_unit" in changes:
            unit = super().changed({"heat_unit": changes["heat_unit"]}).heat_unit
            implied |= self._heats_in(unit)
        if "spread" in changes and self.spread != "auto":
            spread = super().changed({"spread": changes["spread"]}).spread
            if spread == "auto":
                implied |= {"kt_ev": None, "fwhm_ev": None}
        return super().changed({**implied, **changes})

    def _heats_in(self, unit: str) -> dict[str, list[float]]:
        """The known heats with their errors, if `unit` is another than theirs."""
        heats = {}
        for name in _IN_HEAT_UNIT:
            heat = getattr(self, name)
            if heat is not None and unit != self.heat_unit:
                heats[name] = [_converted(number, self.heat_unit, unit) for number in heat]
        return heats


def _converted(heat: float, unit: str, new_unit: str) -> float:
    """In the new unit, without the rounding noise that would spoil a number on its way back."""
    exact = Energy(heat, unit=unit).to(new_unit).value
    short = float(f"{exact:.10g}")
    return short if math.isclose(short, exact, rel_tol=1e-14) else exact
