"""From the tables to each method's answer, repeating only the fits whose settings changed."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spectrakit.analyses.appearance import inputs
from spectrakit.analyses.appearance.methods import readings
from spectrakit.analyses.appearance.methods.gases import GASES, gas_named
from spectrakit.analyses.appearance.methods.laws import Spread
from spectrakit.analyses.appearance.methods.thermochemistry import thermochemistry
from spectrakit.analyses.appearance.methods.threshold import CurveFitter, Fit, Law
from spectrakit.analyses.appearance.settings import AppearanceSettings
from spectrakit.chem.energies import Energy
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.stages import StageCache
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.constants import SD_PER_FWHM

METHODS = {
    "fit": "threshold-law fit",
    "linear": "linear extrapolation",
    "vanishing": "vanishing current",
    "warren": "Warren's difference",
    "critical_slope": "critical slope",
    "semilog": "semi-log",
}
_ONLY_DIFFERENCES = ("warren", "semilog")


@dataclass(frozen=True, eq=False)
class Measured:
    """One curve, with its fit in the chosen window and in each of the usual ones."""

    curve: inputs.Curve
    fit: Fit
    windows: list[Fit]
    readings: readings.Readings


def _fitted(
    table: InputData, name: str | None, reach: float, drop_spikes: bool, law: Law
) -> tuple[inputs.Curve, CurveFitter, list[Fit]]:
    curve = inputs.curve_of(table, name, reach, drop_spikes)
    return curve, *readings.window_fits(curve, law)


def _fitted_reference(
    table: InputData, name: str | None, reach: float, drop_spikes: bool, law: Law
) -> tuple[inputs.Curve, CurveFitter, list[Fit]]:
    """The cache keeps one value for each function."""
    return _fitted(table, name, reach, drop_spikes, law)


class Stages:
    def __init__(self, given: Mapping[str, InputData], settings: AppearanceSettings, cached: StageCache):
        s = self.settings = settings
        table, own = given["curve"], given.get("reference_curve")
        several = len(inputs.names_in(table)) > 1
        beside = inputs.reference_name(table, s.reference_gas, s.ion) if several else None
        is_thermal = s.spread == "thermal"
        spread = Spread(is_thermal, s.kt_ev if is_thermal else s.fwhm_ev * SD_PER_FWHM)
        how = (max(5.0 if s.onsets == 1 else 10.0, (s.window_ev or 0) + 2), s.drop_spikes)
        law = Law(spread, None if s.exponent == "fit" else s.exponent, s.onsets)
        self.sample = self._measured(
            *cached(_fitted, table, inputs.ion_name(table, s.ion, beside), *how, law)
        )
        self.reference: Measured | None = None
        name = _own_reference(own, s.reference_gas) if own else beside
        if own or beside:
            law = Law(spread, None if s.reference_exponent == "fit" else s.reference_exponent)
            self.reference = self._measured(*cached(_fitted_reference, own or table, name, *how, law))
        self.named_gas = gas_named(name or "")
        self.has_unknown_gas = bool(name) and not (self.named_gas or inputs.is_reference_word(name or ""))
        self.gas = s.reference_gas or self.named_gas or "Ar"
        self.known, self.known_error = [*(s.reference_ie or [GASES[self.gas]]), 0.0][:2]

    def _measured(self, curve: inputs.Curve, fitter: CurveFitter, windows: list[Fit]) -> Measured:
        above = self.settings.window_ev
        fit = windows[-1] if above is None else readings.fit_within(fitter, above, windows[-1])
        return Measured(curve, fit, windows, readings.readings_of(curve, fit, self.settings))

    def calibrated(self, own: tuple[float, float], reference: tuple[float, float] | None) -> Energy:
        """From two onsets with their errors. Causes are named by value, so that a shared one cancels."""
        causes: dict[Hashable, float] = {("onset", *own): own[1]}
        if reference is None:
            return Energy(own[0], causes)
        causes |= {("onset", *reference): -reference[1], ("known", self.known): self.known_error}
        return Energy(own[0] - reference[0] + self.known, causes)

    def _reference_onset(self, method: str) -> tuple[float, float] | None:
        if self.reference is None:
            return None
        reading = self.reference.readings.by_method[method]
        return reading.energy, reading.error

    def answer(self, method: str) -> tuple[Energy, str]:
        """The energy by one method. If it is NaN, the text says why."""
        own = self.sample.readings.by_method[method]
        if self.reference is None and method in _ONLY_DIFFERENCES:
            return Energy(np.nan, np.nan), "It gives only the difference from a reference curve."
        other = self.reference.readings.by_method[method].reason if self.reference else ""
        whose = "both curves" if own.reason == other else "the ion" if own.reason else "the reference"
        if reason := own.reason or other:
            return Energy(np.nan, np.nan), f"For {whose}, {reason}."
        return self.calibrated((own.energy, own.error), self._reference_onset(method)), ""

    @cached_property
    def onsets(self) -> list[Energy]:
        fit, reference = self.sample.fit, self._reference_onset("fit")
        return [self.calibrated(own, reference) for own in zip(fit.onsets, fit.onset_errors, strict=True)]

    @cached_property
    def by_window(self) -> list[Energy]:
        """Both curves refitted in each window. A reference that fails in one keeps its usual onset."""
        found = []
        for place, fit in enumerate(self.sample.windows):
            other = self.reference and self.reference.windows[place]
            onset = (
                (other.onset, other.error) if other and not other.failure else self._reference_onset("fit")
            )
            found.append(self.calibrated((fit.onset, fit.error), onset))
        return found

    @cached_property
    def systematic(self) -> float:
        """Half the range over the windows, or NaN if fewer than two different ones could be fitted."""
        values: Array = np.array([each.value for each in (*self.by_window, self.onsets[0])])
        fits = [fit for fit in (*self.sample.windows, self.sample.fit) if not fit.failure]
        if len({fit.used.tobytes() for fit in fits}) < 2 or np.isnan(values).all():
            return np.nan
        return float(np.nanmax(values) - np.nanmin(values)) / 2

    @cached_property
    def energy(self) -> Energy:
        """The chosen answer, whose error includes the window's effect on a fit."""
        found = self.answer(self.settings.estimator)[0]
        if self.settings.estimator != "fit" or np.isnan(self.systematic):
            return found
        return found + Energy(0, {("window", found.value): self.systematic})

    @cached_property
    def parent_ie(self) -> Energy | None:
        s = self.settings
        if s.ion_kind == "molecular":
            return self.energy
        if s.parent_ie is None:
            return None
        value, error = [*s.parent_ie, 0.0][:2]
        onset = self._reference_onset(s.estimator)
        if not s.same_reference or onset is None:
            return Energy(value, error)
        shared = self.calibrated((0.0, 0.0), onset)
        return Energy(value, shared.causes | {"parent": max(error**2 - shared.error**2, 0) ** 0.5})

    @cached_property
    def derived(self) -> dict[str, Energy]:
        """Nothing follows from an energy that is uncalibrated or unknown."""
        s = self.settings
        if self.reference is None or np.isnan(self.energy.value):
            return {}
        if s.ion_kind == "molecular":
            return thermochemistry(parent_ie=self.energy, parent_heat=s.parent_heat, heat_unit=s.heat_unit)
        return thermochemistry(
            self.energy,
            fragment_ie=s.fragment_ie,
            parent_ie=self.parent_ie,
            parent_heat=s.parent_heat,
            fragment_heat=s.fragment_heat,
            neutral_heat=s.neutral_heat,
            ion_heat=s.ion_heat,
            heat_unit=s.heat_unit,
        )


def _own_reference(table: InputData, gas: str | None) -> str | None:
    names = inputs.names_in(table)
    if len(names) < 2:
        return next(iter(names), None)
    if (name := inputs.reference_name(table, gas, None)) is None:
        raise InputError(
            f"{table.label} holds the curves {listing(map(quoted, names))}. Call the reference 'reference', "
            "or by its gas."
        )
    return name
