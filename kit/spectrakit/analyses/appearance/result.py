"""The result's variables, with their units."""

import numpy as np

from spectrakit.analyses.appearance.methods import classical
from spectrakit.analyses.appearance.methods.readings import WINDOWS_EV, Reading
from spectrakit.analyses.appearance.methods.thermochemistry import QUANTITIES
from spectrakit.analyses.appearance.stages import METHODS, Measured, Stages
from spectrakit.chem.energies import Energy
from spectrakit.core.results import Variables, variable


def _energies(name: str, dim: str, energies: list[Energy], meaning: str, unit: str = "eV") -> Variables:
    shown = [each.to(unit) for each in energies]
    return {
        name: variable(dim, np.array([each.value for each in shown], float), unit, meaning),
        f"{name}_error": variable(dim, np.array([each.error for each in shown], float), unit, "its error"),
    }


def summary(stages: Stages) -> Variables:
    found, reference = stages.answer(stages.settings.estimator)[0], stages.reference
    meaning = "appearance energy" if reference else "onset on the instrument's scale, uncalibrated"
    onset, error = (reference.fit.onset, reference.fit.error) if reference else (np.nan, np.nan)
    return {
        "appearance_energy": variable((), found.value, "eV", meaning),
        "appearance_energy_error": variable((), found.error, "eV", "its statistical error"),
        "appearance_energy_systematic": variable(
            (), stages.systematic, "eV", "half the range of the fit's answer over the windows"
        ),
        "calibrated": variable((), reference is not None, "1", "whether a reference fixed the energy scale"),
        "energy_offset": variable(
            (), stages.known - onset, "eV", "true energy less the instrument's, by the fit"
        ),
        "energy_offset_error": variable((), np.hypot(error, stages.known_error), "eV", "its error"),
    }


def over_methods(stages: Stages) -> Variables:
    energies, reasons = zip(*map(stages.answer, METHODS), strict=True)
    return {
        "approach": variable("approach", list(METHODS), "1", "method"),
        **_energies("approach_energy", "approach", list(energies), "appearance energy by each method"),
        "reason": variable("approach", reasons, "1", "why a method has no answer"),
    }


def over_windows(stages: Stages) -> Variables:
    fits = stages.sample.windows
    names = [*(f"{above:g} eV" for above in WINDOWS_EV), "whole"]
    return {
        "window": variable("window", names, "1", "how far above the onset the fit goes"),
        **_energies("window_energy", "window", stages.by_window, "appearance energy in each window"),
        "window_exponent": variable("window", [fit.exponent for fit in fits], "1", "the ion's exponent"),
        "window_points": variable(
            "window", [fit.used.sum() for fit in fits], "1", "points of the ion's curve"
        ),
        "window_failure": variable("window", [fit.failure for fit in fits], "1", "why the ion's fit failed"),
    }


def over_onsets(stages: Stages) -> Variables:
    numbers = np.arange(len(stages.onsets)) + 1
    return {
        "threshold": variable("threshold", numbers, "1", "number of the onset"),
        **_energies("threshold_energy", "threshold", stages.onsets, "energy of each fitted onset"),
    }


def over_quantities(stages: Stages) -> Variables:
    names, energies = list(stages.derived), list(stages.derived.values())
    texts = {
        "quantity": (names, "what follows from the energy"),
        "symbol": ([QUANTITIES[name][0] for name in names], "its symbol, for AB → A⁺ + B"),
        "relation": ([each.relation for each in energies], "whether it is a value or a bound"),
    }
    found = {
        name: variable("quantity", np.array(text, str), "1", what) for name, (text, what) in texts.items()
    }
    for name, unit in (("ev", "eV"), ("kj_mol", "kJ/mol"), ("kcal_mol", "kcal/mol")):
        found |= _energies(f"in_{name}", "quantity", energies, f"the quantity in {unit}", unit)
    equations = np.array([QUANTITIES[name][1] for name in names], str)
    return found | {"equation": variable("quantity", equations, "1", "how it was found")}


def over_levels(stages: Stages) -> Variables:
    """The states of the level diagram, above the neutral molecule."""
    levels: dict[str, Energy | None] = {"AB": Energy(0)}
    if stages.reference:
        levels["A + B"] = stages.derived.get("bond_energy_from_heats", stages.derived.get("bond_energy"))
        levels["AB⁺"] = stages.parent_ie
        if stages.settings.ion_kind == "fragment":
            levels["A⁺ + B"] = stages.energy.upper_bound()
    known = {name: each for name, each in levels.items() if each and np.isfinite(each.value)}
    return {
        "level": variable("level", list(known), "1", "state"),
        "level_relation": variable(
            "level", [each.relation for each in known.values()], "1", "value or bound"
        ),
        **_energies("level_energy", "level", list(known.values()), "energy above the molecule"),
    }


def of_curve(stages: Stages, measured: Measured | None, prefix: str) -> Variables:
    """One curve's points, fit and constructions. Without a reference, its variables are empty or NaN."""
    s, like = stages.settings, measured or stages.sample
    curve, fit, read = like.curve, like.fit, like.readings
    energy, near, unit = curve.energy, curve.near, curve.unit
    net, inside = curve.signal[near] - curve.background.level, np.flatnonzero(near)

    def spread_out(values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        whole = np.full(len(energy), fill)
        whole[inside] = values
        return whole

    bend = classical.second_derivative(energy[near], net, s.derivative_ev)
    sharp = classical.distribution_difference(energy[near], net, s.difference_ev, s.kt_ev)
    per = "" if unit == "1" else unit
    over_points = {
        "energy": (energy, "eV", "electron energy, on the instrument's scale"),
        "signal": (curve.signal, unit, "signal"),
        "fitted": (spread_out(fit.model), unit, "the threshold law"),
        "residual": (spread_out(fit.residual), "1", "residual in standard deviations"),
        "used": (spread_out(fit.used, False), "1", "whether the fit used the point"),
        "spike": (curve.shown & ~near, "1", "whether it was left out as a spike"),
        "near_threshold": (curve.shown, "1", "whether it is in the threshold region"),
        "second_derivative": (spread_out(bend), f"{per or 1}/eV²", "second derivative"),
        "distribution_difference": (
            spread_out(sharp if s.spread == "thermal" else sharp * np.nan),
            unit,
            "energy distribution difference",
        ),
    }
    found = {
        prefix + name: variable(prefix + "point", values if measured else values[:0], units, meaning)
        for name, (values, units, meaning) in over_points.items()
    }
    each: list[Reading] = [read.by_method[name] for name in METHODS]
    others: dict[str, tuple[str | tuple[()], object, str, str]] = {
        "onset": ((), fit.onset, "eV", "fitted onset, on the instrument's scale"),
        "onset_error": ((), fit.error, "eV", "its error"),
        "fitted_exponent": ((), fit.exponent, "1", "exponent of the threshold law"),
        "fitted_exponent_error": ((), fit.exponent_error, "1", "its error"),
        "background": ((), curve.background.level, unit, "mean of the baseline"),
        "straight_slope": ((), read.straight_slope, f"{per or 1}/eV", "slope of the straight part"),
        "read_at": ("approach", [one.energy for one in each], "eV", "reading on the instrument's scale"),
        "read_level": ("approach", [one.level for one in each], unit, "net signal at that reading"),
    }
    for name, (dims, values, units, meaning) in others.items():
        found[prefix + name] = variable(dims, np.array(values) * (1 if measured else np.nan), units, meaning)
    return found


def constructions(stages: Stages) -> Variables:
    own, other = stages.sample.readings, stages.reference.readings if stages.reference else None
    differences = own.semilog - (other.semilog if other else np.nan)
    known = differences[np.isfinite(differences)]
    return {
        "warren_level": variable(
            "warren_level", classical.WARREN_LEVELS, "eV", "signal over the straight slope"
        ),
        "warren_energy": variable(
            "warren_level",
            own.warren - (other.warren if other else np.nan) + stages.known,
            "eV",
            "appearance energy read at each level",
        ),
        "semilog_range": variable(
            (),
            np.ptp(known) if len(known) > 1 else np.nan,
            "eV",
            "how much the semi-log difference changes over the decade below its level",
        ),
    }
