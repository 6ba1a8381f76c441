"""Each method's reading of one curve, with its error, or the reason that it has none."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.appearance.inputs import Curve
from spectrakit.analyses.appearance.methods import classical
from spectrakit.analyses.appearance.methods.threshold import CurveFitter, Fit, Law
from spectrakit.analyses.appearance.settings import AppearanceSettings
from spectrakit.numerics.arrays import Array

WINDOWS_EV = (1.0, 1.5, 2.0, 3.0)
_TRIALS = 200


@dataclass(frozen=True)
class Reading:
    """An energy on the instrument's scale, read at the net signal `level`."""

    energy: float = np.nan
    error: float = np.nan
    level: float = np.nan
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Readings:
    """`warren` and `semilog` are E(level) over each method's range of levels."""

    by_method: dict[str, Reading]
    straight_slope: float
    warren: Array
    semilog: Array


def window_fits(curve: Curve, law: Law) -> tuple[CurveFitter, list[Fit]]:
    """Over `WINDOWS_EV`, and last over the whole curve."""
    fitter = CurveFitter(curve.energy[curve.near], curve.signal[curve.near], curve.background, law)
    whole = fitter.whole()
    return fitter, [*(fit_within(fitter, above, whole) for above in WINDOWS_EV), whole]


def fit_within(fitter: CurveFitter, above: float, whole: Fit) -> Fit:
    return fitter.within(above, fitter.rough() if whole.failure else whole)


def readings_of(curve: Curve, fit: Fit, settings: AppearanceSettings) -> Readings:
    energy, signal, background = curve.energy[curve.near], curve.signal[curve.near], curve.background
    # The first row is the curve itself. The others add its noise again, to find each reading's scatter.
    draws = np.random.default_rng(0).standard_normal((_TRIALS + 1, len(signal)))
    draws[0] = 0
    rows = signal + draws * background.noise(signal)
    base = background.level + (rows - signal)[:, : background.points].mean(axis=1)
    net, ones = rows - base[:, None], np.ones(len(rows))
    # With a background of no counts at all, the current vanishes below the smallest reading.
    floor = settings.vanishing_sigmas * background.scatter or float(net[0][net[0] > 0].min())

    zero, slope = classical.straight_part(energy, net, settings.straight_share)
    warren = classical.warren_energies(energy, net, slope)
    crooked = "it has no straight part that points back into the data"
    found = {
        "fit": Reading(fit.onset, fit.error, 0.0, fit.failure and f"the fit failed, since {fit.failure}"),
        "linear": _reading(zero, 0.0, crooked),
        "vanishing": _reading(
            classical.crossing(energy, net, floor * ones), floor, "it never rises through the vanishing level"
        ),
        "warren": _reading(
            classical.at_zero_level(warren),
            np.nan,
            crooked if np.isnan(slope[0]) else "it does not cross every level from 0.05 to 0.5 eV",
        ),
        "critical_slope": _critical(energy, net, floor * ones, settings),
    }
    full, reason = _normalising_signal(curve, fit, settings)
    scatter = background.noise(np.array(full + background.level)) * draws[:, 0]
    level = (full + scatter) * settings.semilog_percent / 100
    never = f"it never rises through {settings.semilog_percent:g} %"
    found["semilog"] = _reading(classical.crossing(energy, net, level), level[0], reason or never)
    lower = classical.crossing(energy, net[[0] * 5], level[0] * np.geomspace(0.1, 1, 5))
    return Readings(found, float(slope[0]), warren[:, 0], lower)


def _reading(energies: Array, level: float, reason: str) -> Reading:
    if np.isnan(energies[0]):
        return Reading(reason=reason)
    trials = energies[1:][np.isfinite(energies[1:])]
    return Reading(float(energies[0]), float(trials.std()) if len(trials) > _TRIALS / 2 else np.nan, level)


def _critical(energy: Array, net: Array, floor: Array, settings: AppearanceSettings) -> Reading:
    if settings.spread != "thermal":
        return Reading(reason="it needs a filament's thermal tail")
    slope = settings.critical_exponent / (settings.critical_exponent + 1) / settings.kt_ev
    found = classical.critical_slope(energy, net, floor, slope)
    level = float(np.exp(np.interp(found[0], energy, np.log(np.maximum(net[0], floor[0])))))
    return _reading(found, level, f"above the noise, its logarithm is never as steep as {slope:.3g} per eV")


def _normalising_signal(curve: Curve, fit: Fit, settings: AppearanceSettings) -> tuple[float, str]:
    kept = curve.near | ~curve.shown
    energy, net = curve.energy[kept], curve.signal[kept] - curve.background.level
    if (above := settings.normalise_above_ev) is None:
        place, slack = settings.normalise_at_ev, 1.0
        if np.abs(energy - place).min() > max(slack, 0.1 * place * (energy[-1] > place)):
            return np.nan, f"it has no signal at {place:g} eV to normalise by; set normalise_above_ev"
    elif fit.failure:
        return np.nan, "normalise_above_ev needs a fitted onset"
    elif (place := fit.onset + above) > energy[-1]:
        return np.nan, f"it ends {energy[-1] - fit.onset:.2f} eV above its onset; lower normalise_above_ev"
    return float(np.interp(place, energy, net)), ""
