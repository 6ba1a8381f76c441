"""The result's variables, with their units."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from spectrakit.analyses.appearance.methods.calibration import Estimate
from spectrakit.analyses.appearance.methods.classical import WARREN_LEVELS
from spectrakit.analyses.appearance.methods.readings import METHODS
from spectrakit.analyses.appearance.methods.thermochemistry import QUANTITIES
from spectrakit.analyses.appearance.methods.threshold import WINDOWS_EV
from spectrakit.analyses.appearance.reporting.curve_variables import (
    as_reference,
    blank,
    curve_variables,
    slope_variables,
)
from spectrakit.analyses.appearance.stages import AppearanceStages
from spectrakit.chem.energies import Energy
from spectrakit.core.coordinates import with_axes
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.constants import SD_PER_FWHM

_ENERGY_OF_POINTS = {"point": "energy", "reference_point": "reference_energy"}


def labelled_result(stages: AppearanceStages) -> xr.Dataset:
    """The result of an `AppearanceEnergy`. It has the same variables with a reference and without."""
    of_ion = curve_variables(stages, "ion")
    of_reference = curve_variables(stages, "reference") if stages.has_reference else blank(of_ion)
    slope = slope_variables(stages, "ion")
    reference_slope = slope_variables(stages, "reference") if stages.has_reference else blank(slope)
    variables = (
        _summary(stages)
        | _over_methods(stages)
        | _over_quantities(stages)
        | _over_windows(stages)
        | _over_onsets(stages)
        | _over_levels(stages)
        | of_ion
        | as_reference(of_reference)
        | _differences_of_curves(stages)
        | _of_spread(stages)
        | slope
        | as_reference(reference_slope)
    )
    return with_axes(xr.Dataset(variables), _ENERGY_OF_POINTS.values(), label_rows_by=_ENERGY_OF_POINTS)


def _with_errors(
    name: str, dim: str, energies: Iterable[Energy], meaning: str, unit: str = "eV"
) -> Variables:
    converted = [each.to(unit) for each in energies]
    return {
        name: variable(dim, np.array([each.value for each in converted], float), unit, meaning),
        f"{name}_error": variable(
            dim, np.array([each.error for each in converted], float), unit, "its error"
        ),
    }


def _summary(stages: AppearanceStages) -> Variables:
    energy = stages.answer(stages.settings.estimator).energy
    reference = stages.reference
    if reference is None:
        meaning = "onset on the instrument's scale, uncalibrated"
        offset = offset_error = np.nan
    else:
        meaning = "appearance energy"
        offset = stages.reference_ie.value - reference.fit.onset
        offset_error = np.hypot(stages.onset_error("reference"), stages.reference_ie.error)
    return {
        "appearance_energy": variable((), energy.value, "eV", meaning),
        "appearance_energy_error": variable((), energy.error, "eV", "its statistical error"),
        "appearance_energy_systematic": variable(
            (), stages.systematic(), "eV", "half the range of the fit's answer over the windows"
        ),
        "calibrated": variable((), reference is not None, "1", "whether a reference fixed the energy scale"),
        "energy_offset": variable((), offset, "eV", "true energy less the instrument's, by the fit"),
        "energy_offset_error": variable((), offset_error, "eV", "its error"),
    }


def _of_spread(stages: AppearanceStages) -> Variables:
    choice = stages.spread_choice()
    width = Estimate(choice.spread.width, choice.width_error)
    kt = fwhm = Estimate(np.nan, np.nan)
    if choice.spread.is_thermal:
        kt = width
    else:
        fwhm = Estimate(width.value / SD_PER_FWHM, width.error / SD_PER_FWHM)
    return {
        "spread_kt": variable((), kt.value, "eV", "kT of the electrons' spread, if that is thermal"),
        "spread_kt_error": variable((), kt.error, "eV", "its error; 0 if it was given"),
        "spread_fwhm": variable((), fwhm.value, "eV", "FWHM of the electrons' spread, if that is Gaussian"),
        "spread_fwhm_error": variable((), fwhm.error, "eV", "its error; 0 if it was given"),
    }


def _over_methods(stages: AppearanceStages) -> Variables:
    answers = [stages.answer(method) for method in METHODS]
    energies = [each.energy for each in answers]
    return {
        "approach": variable("approach", list(METHODS), "1", "method"),
        **_with_errors("approach_energy", "approach", energies, "appearance energy by each method"),
        "reason": variable("approach", [each.reason for each in answers], "1", "why a method has no answer"),
    }


def _over_windows(stages: AppearanceStages) -> Variables:
    fits = stages.window_fits("ion")
    names = [f"{above:g} eV" for above in WINDOWS_EV] + ["whole"]
    point_counts = [fit.used.sum() for fit in fits]
    energies = stages.energies_by_window()
    return {
        "window": variable("window", names, "1", "how far above the onset the fit goes"),
        **_with_errors("window_energy", "window", energies, "appearance energy in each window"),
        "window_exponent": variable("window", [fit.exponent for fit in fits], "1", "the ion's exponent"),
        "window_points": variable("window", point_counts, "1", "points of the ion's curve"),
        "window_failure": variable("window", [fit.failure for fit in fits], "1", "why the ion's fit failed"),
    }


def _over_onsets(stages: AppearanceStages) -> Variables:
    onsets = stages.onsets()
    return {
        "threshold": variable("threshold", np.arange(len(onsets)) + 1, "1", "number of the onset"),
        **_with_errors("threshold_energy", "threshold", onsets, "energy of each fitted onset"),
    }


def _over_quantities(stages: AppearanceStages) -> Variables:
    def text(values: Iterable[str], meaning: str) -> xr.Variable:
        # An empty list would otherwise become an array of floats.
        return variable("quantity", np.array(list(values), str), "1", meaning)

    derived = stages.derived()
    energies = derived.values()
    quantities = [QUANTITIES[name] for name in derived]
    return {
        "quantity": text(derived, "what follows from the energy"),
        "symbol": text([each.symbol for each in quantities], "its symbol, for AB → A⁺ + B"),
        "relation": text([each.relation for each in energies], "whether it is a value or a bound"),
        **_with_errors("in_ev", "quantity", energies, "the quantity in eV"),
        **_with_errors("in_kj_mol", "quantity", energies, "the quantity in kJ/mol", unit="kJ/mol"),
        **_with_errors("in_kcal_mol", "quantity", energies, "the quantity in kcal/mol", unit="kcal/mol"),
        "equation": text([each.equation for each in quantities], "how it was found"),
    }


def _over_levels(stages: AppearanceStages) -> Variables:
    """The states of the level diagram, above the neutral molecule."""
    levels: dict[str, Energy | None] = {"AB": Energy(0)}
    if stages.has_reference:
        derived = stages.derived()
        levels["A + B"] = derived.get("bond_energy_from_heats", derived.get("bond_energy"))
        levels["AB⁺"] = stages.parent_ie()
        if stages.settings.ion_kind == "fragment":
            levels["A⁺ + B"] = stages.energy().upper_bound()
    known = {name: each for name, each in levels.items() if each is not None and np.isfinite(each.value)}
    relations = [each.relation for each in known.values()]
    return {
        "level": variable("level", list(known), "1", "state"),
        "level_relation": variable("level", relations, "1", "value or bound"),
        **_with_errors("level_energy", "level", known.values(), "energy above the molecule"),
    }


def _differences_of_curves(stages: AppearanceStages) -> Variables:
    of_reference = stages.reference.readings.warren_energies if stages.reference else np.nan
    warren = stages.ion.readings.warren_energies - of_reference + stages.reference_ie.value
    return {
        "warren_level": variable("warren_level", WARREN_LEVELS, "eV", "signal over the straight slope"),
        "warren_energy": variable("warren_level", warren, "eV", "appearance energy read at each level"),
        "semilog_range": variable(
            (),
            stages.semilog_range(),
            "eV",
            "how much the semi-log difference changes over the decade below its level",
        ),
    }
