"""From the tables to each method's answer, repeating only the fits whose settings changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from spectrakit.analyses.appearance.methods import calibration, classical
from spectrakit.analyses.appearance.methods.calibration import Estimate, Reference
from spectrakit.analyses.appearance.methods.choosing import (
    SpreadChoice,
    Trials,
    common_spread,
    doubts_of,
    try_laws,
)
from spectrakit.analyses.appearance.methods.curve import Curve
from spectrakit.analyses.appearance.methods.gases import GASES, gas_named
from spectrakit.analyses.appearance.methods.laws import Candidate, Law
from spectrakit.analyses.appearance.methods.readings import ClassicalOptions, Readings, readings_of
from spectrakit.analyses.appearance.methods.thermochemistry import thermochemistry
from spectrakit.analyses.appearance.methods.threshold import WINDOWS_EV, CurveFitter, Fit
from spectrakit.analyses.appearance.reading import names
from spectrakit.analyses.appearance.reading.curves import curve_of
from spectrakit.analyses.appearance.settings import AppearanceSettings
from spectrakit.chem.energies import Energy
from spectrakit.core.stages import Stages, stage
from spectrakit.numerics.arrays import Array

#: Which of the two curves a stage works on.
Role = Literal["ion", "reference"]
_NEED_A_REFERENCE = ("warren", "semilog")


@dataclass(frozen=True, eq=False)
class Measured:
    """One curve, its fit in the chosen window, and every method's reading of it."""

    curve: Curve
    fit: Fit
    readings: Readings


class Answer(NamedTuple):
    """The energy by one method. If it is NaN, the `reason` says why."""

    energy: Energy
    reason: str = ""


class AppearanceStages(Stages[AppearanceSettings]):
    """The steps for each curve, and then for the two together."""

    # Which curves there are

    @stage
    def _reference_beside_ion(self) -> str | None:
        return names.reference_among(self.inputs["curve"], self.settings.reference_gas, self.settings.ion)

    @property
    def has_reference(self) -> bool:
        return "reference_curve" in self.inputs or bool(self._reference_beside_ion())

    @stage(keep=2)
    def curve_name(self, role: Role) -> str | None:
        if role == "ion":
            return names.ion_name(self.inputs["curve"], self.settings.ion, self._reference_beside_ion())
        if "reference_curve" in self.inputs:
            return names.reference_in_own_table(self.inputs["reference_curve"], self.settings.reference_gas)
        return self._reference_beside_ion()

    @property
    def named_gas(self) -> str | None:
        """The noble gas by which the table calls the reference, if it does."""
        return gas_named(self.curve_name("reference") or "")

    @property
    def gas(self) -> str:
        return self.settings.reference_gas or self.named_gas or "Ar"

    @property
    def reference_ie(self) -> Estimate:
        given = self.settings.reference_ie
        return Estimate(*given) if given else Estimate(GASES[self.gas])

    # Each curve

    @stage
    def _reach(self) -> float:
        """How far above its foot a long curve is used, in eV."""
        usual = 5.0 if self.settings.onsets == 1 else 10.0
        return max(usual, (self.settings.window_ev or 0) + 2)

    @stage(keep=2)
    def curve(self, role: Role) -> Curve:
        has_own_table = role == "reference" and "reference_curve" in self.inputs
        table = self.inputs["reference_curve" if has_own_table else "curve"]
        return curve_of(table, self.curve_name(role), self._reach(), self.settings.drop_spikes)

    def _try(self, role: Role, spreads: Sequence[Candidate]) -> Trials:
        settings = self.settings
        exponent = settings.exponent if role == "ion" else settings.reference_exponent
        laws = [
            Law(
                each.spread,
                exponent=None if exponent == "fit" else exponent,
                onset_count=settings.onsets if role == "ion" else 1,
                is_width_free=each.is_width_free,
                is_sloping=settings.background_shape == "sloping",
            )
            for each in spreads
        ]
        return try_laws(
            self.curve(role),
            laws,
            may_slope=settings.background_shape == "auto",
            may_add_onset=role == "ion" and settings.onsets == 1,
        )

    @stage(keep=4)
    def survey(self, role: Role, spreads: tuple[Candidate, ...]) -> Trials:
        """The curve by itself, with each of these spreads."""
        return self._try(role, spreads)

    @stage
    def spread_choice(self) -> SpreadChoice:
        """The spread for both curves. If they cannot choose, its width's error is NaN."""
        spreads = self.settings.spreads
        if self.settings.is_spread_given:
            return SpreadChoice(spreads[0].spread)
        of_reference = self.survey("reference", spreads) if self.has_reference else None
        choice = common_spread(self.survey("ion", spreads), of_reference)
        return choice or SpreadChoice(spreads[0].spread, width_error=np.nan)

    @stage(keep=2)
    def trials(self, role: Role) -> Trials:
        """The whole curve with the chosen spread."""
        return self._try(role, [Candidate(self.spread_choice().spread, is_width_free=False)])

    def _fitter(self, role: Role) -> CurveFitter:
        return CurveFitter.of(self.curve(role), self.trials(role).taken.law)

    @stage(keep=2)
    def window_fits(self, role: Role) -> list[Fit]:
        """The fit in each of `WINDOWS_EV`, and last that of the whole curve."""
        whole = self.trials(role).taken
        narrower = [self._fitter(role).within(above, whole) for above in WINDOWS_EV]
        return [*narrower, whole]

    @stage(keep=2)
    def _chosen_fit(self, role: Role) -> Fit:
        whole = self.trials(role).taken
        above = self.settings.window_ev
        return whole if above is None else self._fitter(role).within(above, whole)

    @property
    def _critical_slope(self) -> float:
        return classical.slope_at_onset(self.settings.critical_exponent, self.spread_choice().spread.width)

    @stage(keep=2)
    def measured(self, role: Role) -> Measured:
        settings = self.settings
        options = ClassicalOptions(
            straight_share=settings.straight_share,
            vanishing_sigmas=settings.vanishing_sigmas,
            critical_slope=self._critical_slope if self.spread_choice().spread.is_thermal else None,
            semilog_percent=settings.semilog_percent,
            normalise_at_ev=settings.normalise_at_ev,
            normalise_above_ev=settings.normalise_above_ev,
        )
        curve = self.curve(role)
        fit = self._chosen_fit(role)
        return Measured(curve, fit, readings_of(curve, fit, options))

    @stage(keep=2)
    def second_derivative(self, role: Role) -> Array:
        """At the curve's usable points."""
        curve = self.curve(role)
        energy = curve.energy[curve.usable]
        return classical.second_derivative(energy, curve.net[curve.usable], self.settings.derivative_ev)

    @stage(keep=2)
    def distribution_difference(self, role: Role) -> Array:
        """At the curve's usable points. It is NaN unless the spread is thermal."""
        spread = self.spread_choice().spread
        curve = self.curve(role)
        energy = curve.energy[curve.usable]
        if not spread.is_thermal:
            return np.full(len(energy), np.nan)
        net = curve.net[curve.usable]
        return classical.distribution_difference(energy, net, self.settings.difference_ev, spread.width)

    @stage(keep=2)
    def doubts(self, role: Role) -> list[Energy]:
        """For each fitted onset, an energy of 0 with the errors that the fit's own leaves out."""
        return doubts_of(self.trials(role), self._chosen_fit(role), self.spread_choice().rivals)

    def onset_error(self, role: Role) -> float:
        """The whole error of the lowest onset, on the instrument's scale."""
        return float(np.hypot(self._chosen_fit(role).onset_error, self.doubts(role)[0].error))

    @property
    def ion(self) -> Measured:
        return self.measured("ion")

    @property
    def reference(self) -> Measured | None:
        return self.measured("reference") if self.has_reference else None

    # The two together

    def _reference_by(self, method: str) -> Reference | None:
        if self.reference is None:
            return None
        reading = self.reference.readings.by_method[method]
        return Reference(Estimate(reading.energy, reading.error), self.reference_ie)

    def answer(self, method: str) -> Answer:
        """The calibrated energy by one method, with its statistical error."""
        unknown = Energy(np.nan, np.nan)
        reading = self.ion.readings.by_method[method]
        reference = self.reference
        if reference is None and method in _NEED_A_REFERENCE:
            return Answer(unknown, "It gives only the difference from a reference curve.")
        reason_of_reference = reference.readings.by_method[method].reason if reference else ""
        if reading.reason:
            whose = "both curves" if reading.reason == reason_of_reference else "the ion"
            return Answer(unknown, f"For {whose}, {reading.reason}.")
        if reason_of_reference:
            return Answer(unknown, f"For the reference, {reason_of_reference}.")
        if method == "fit":
            return Answer(self.onsets()[0])
        onset = Estimate(reading.energy, reading.error)
        return Answer(calibration.calibrate(onset, self._reference_by(method)))

    @stage
    def onsets(self) -> list[Energy]:
        """All the fitted onsets of the ion, calibrated. What the spread does to both curves cancels."""
        of_reference = self.doubts("reference")[0] if self.has_reference else Energy(0)
        pairs = zip(self.onsets_as_fitted(), self.doubts("ion"), strict=True)
        return [onset + doubt - of_reference for onset, doubt in pairs]

    @stage
    def onsets_as_fitted(self) -> list[Energy]:
        """The same with only the fits' own errors, like the energies in the windows."""
        fit = self.ion.fit
        reference = self._reference_by("fit")
        return [
            calibration.calibrate(Estimate(onset, error), reference)
            for onset, error in zip(fit.onsets, fit.onset_errors, strict=True)
        ]

    @stage
    def energies_by_window(self) -> list[Energy]:
        """Both curves refitted in each window. A reference that fails in one keeps its usual onset."""
        energies = []
        for window, fit in enumerate(self.window_fits("ion")):
            reference = self._reference_by("fit")
            if reference is not None:
                refit = self.window_fits("reference")[window]
                if not refit.failure:
                    reference = Reference(Estimate(refit.onset, refit.onset_error), self.reference_ie)
            energies.append(calibration.calibrate(Estimate(fit.onset, fit.onset_error), reference))
        return energies

    @stage
    def systematic(self) -> float:
        """The window's effect on the fit's answer, over the usual windows and the chosen one."""
        energies = [*self.energies_by_window(), self.onsets()[0]]
        return calibration.window_systematic(energies, fits=[*self.window_fits("ion"), self.ion.fit])

    def energy(self) -> Energy:
        """The chosen answer, whose error includes the window's effect on a fit."""
        energy = self.answer(self.settings.estimator).energy
        if self.settings.estimator != "fit" or np.isnan(self.systematic()):
            return energy
        return energy + Energy(0, {("window", energy.value): self.systematic()})

    def parent_ie(self) -> Energy | None:
        """IE(AB): the answer itself for a molecular ion, and otherwise the one given."""
        settings = self.settings
        if settings.ion_kind == "molecular":
            return self.energy()
        if settings.parent_ie is None:
            return None
        given = Estimate(*settings.parent_ie)
        reference = self._reference_by(settings.estimator)
        if settings.same_reference and reference is not None:
            return calibration.sharing_reference(given, reference)
        return Energy(given.value, given.error)

    @stage
    def derived(self) -> dict[str, Energy]:
        """The thermochemistry. Nothing follows from an energy that is uncalibrated or unknown."""
        settings = self.settings
        energy = self.energy()
        if not self.has_reference or np.isnan(energy.value):
            return {}
        if settings.ion_kind == "molecular":
            return thermochemistry(
                parent_ie=energy, parent_heat=settings.parent_heat, heat_unit=settings.heat_unit
            )
        return thermochemistry(
            energy,
            fragment_ie=settings.fragment_ie,
            parent_ie=self.parent_ie(),
            parent_heat=settings.parent_heat,
            fragment_heat=settings.fragment_heat,
            neutral_heat=settings.neutral_heat,
            ion_heat=settings.ion_heat,
            heat_unit=settings.heat_unit,
        )

    @stage
    def semilog_range(self) -> float:
        """How much the distance between the two semi-log curves changes, over the decade below its level."""
        if self.reference is None:
            return np.nan
        distances = self.ion.readings.semilog_energies - self.reference.readings.semilog_energies
        known = distances[np.isfinite(distances)]
        return float(np.ptp(known)) if len(known) > 1 else np.nan
