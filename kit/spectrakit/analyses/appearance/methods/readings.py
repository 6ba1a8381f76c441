"""Each method's reading of one curve, with its error, or the reason that it has none.

A classical construction has no formula for its error. So it is repeated on copies of the curve to which the
curve's own noise is added again, and the error is the standard deviation of their readings. That leaves out
the method's bias. In the arrays here, the first row is the curve itself and the others are the copies.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.appearance.methods import classical
from spectrakit.analyses.appearance.methods.curve import Curve
from spectrakit.analyses.appearance.methods.threshold import Fit
from spectrakit.numerics.arrays import Array

#: Each method's name in the settings and the result, and in a sentence.
METHODS = {
    "fit": "threshold-law fit",
    "linear": "linear extrapolation",
    "vanishing": "vanishing current",
    "warren": "Warren's difference",
    "critical_slope": "critical slope",
    "semilog": "semi-log",
}
_COPIES = 200
_NO_STRAIGHT_PART = "it has no straight part that points back into the data"


@dataclass(frozen=True)
class ClassicalOptions:
    """The settings of these names. `critical_slope` is per eV, and None if there is no thermal tail."""

    straight_share: float
    vanishing_sigmas: float
    critical_slope: float | None
    semilog_percent: float
    normalise_at_ev: float
    normalise_above_ev: float | None


@dataclass(frozen=True)
class Reading:
    """An energy on the instrument's scale, read at the net signal `level`, or the `reason` for none."""

    energy: float = np.nan
    error: float = np.nan
    level: float = np.nan
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Readings:
    """All readings of one curve.

    Attributes
    ----------
    straight_slope
        The slope of the straight part, per eV.
    warren_energies, semilog_energies
        E(level) at each of Warren's levels, and over the decade up to the semi-log level.
    is_normalised
        Whether the curve has the signal that the semi-log method takes as 100 %.
    """

    by_method: dict[str, Reading]
    straight_slope: float
    warren_energies: Array
    semilog_energies: Array
    is_normalised: bool


class _FullSignal(NamedTuple):
    """The net signal that is 100 %, or the reason for none."""

    value: float = np.nan
    reason: str = ""


def readings_of(curve: Curve, fit: Fit, options: ClassicalOptions) -> Readings:
    """Read the curve's onset by every one of the `METHODS`. The copies' noise is seeded, so it repeats."""
    background = curve.background
    energy = curve.energy[curve.usable]
    signal = curve.signal[curve.usable]
    draws = np.random.default_rng(0).standard_normal((_COPIES + 1, len(signal)))
    draws[0] = 0
    noisy = signal + draws * background.noise(signal)
    # Each copy has its own background, as if that were measured again too.
    levels = background.level + (noisy - signal)[:, : background.points].mean(axis=1)
    net = noisy - levels[:, None]
    curve_net = net[0]

    floor = options.vanishing_sigmas * background.scatter
    if not floor:
        # With a background of no counts at all, the current vanishes below the smallest reading.
        floor = float(curve_net[curve_net > 0].min())
    vanishing = classical.crossing(energy, net, np.full(len(net), floor))

    straight = classical.straight_part(energy, net, options.straight_share)
    warren = classical.warren_energies(energy, net, straight.slope)
    no_warren = "it does not cross every level from 0.05 to 0.5 eV"
    if np.isnan(straight.slope[0]):
        no_warren = _NO_STRAIGHT_PART

    full = _full_signal(curve, fit, options)
    noise_of_full = background.noise(np.array(full.value + background.level)) * draws[:, 0]
    semilog_level = (full.value + noise_of_full) * options.semilog_percent / 100
    semilog = classical.crossing(energy, net, semilog_level)
    no_semilog = full.reason or f"it never rises through {options.semilog_percent:g} %"
    decade = semilog_level[0] * np.geomspace(0.1, 1, 5)

    no_fit = f"the fit failed, since {fit.failure}" if fit.failure else ""
    return Readings(
        by_method={
            "fit": Reading(fit.onset, fit.onset_error, level=0.0, reason=no_fit),
            "linear": _reading(straight.zero, level=0.0, if_none=_NO_STRAIGHT_PART),
            "vanishing": _reading(
                vanishing, level=floor, if_none="it never rises through the vanishing level"
            ),
            "warren": _reading(classical.at_zero_level(warren), level=np.nan, if_none=no_warren),
            "critical_slope": _critical_reading(energy, net, floor, options.critical_slope),
            "semilog": _reading(semilog, level=semilog_level[0], if_none=no_semilog),
        },
        straight_slope=float(straight.slope[0]),
        warren_energies=warren[:, 0],
        semilog_energies=classical.crossing(energy, np.tile(curve_net, (len(decade), 1)), decade),
        is_normalised=not full.reason,
    )


def _reading(energies: Array, level: float, if_none: str) -> Reading:
    """The curve's own energy. Its error is unknown unless most of the copies have an answer too."""
    if np.isnan(energies[0]):
        return Reading(reason=if_none)
    of_copies = energies[1:][np.isfinite(energies[1:])]
    error = float(of_copies.std()) if len(of_copies) > _COPIES / 2 else np.nan
    return Reading(energy=float(energies[0]), error=error, level=level)


def _critical_reading(energy: Array, net: Array, floor: float, slope: float | None) -> Reading:
    if slope is None:
        return Reading(reason="it needs a filament's thermal tail")
    energies = classical.critical_slope(energy, net, np.full(len(net), floor), slope)
    level = float(np.exp(np.interp(energies[0], energy, np.log(np.maximum(net[0], floor)))))
    if_none = f"above the noise, its logarithm is never as steep as {slope:.3g} per eV"
    return _reading(energies, level, if_none)


def _full_signal(curve: Curve, fit: Fit, options: ClassicalOptions) -> _FullSignal:
    """The net signal by which a curve is normalised, interpolated between its points.

    It is read at ``normalise_at_ev``, or else ``normalise_above_ev`` above the fitted onset. The fixed energy
    needs a point within 1 eV, whose value serves if the curve ends just short of it. If the curve goes on
    past that energy there are points on both sides, and the nearest may be a tenth of the energy away.
    """
    energy = curve.energy[~curve.is_dropped]
    net = curve.net[~curve.is_dropped]
    if options.normalise_above_ev is None:
        place = options.normalise_at_ev
        allowed = max(1.0, 0.1 * place) if energy[-1] > place else 1.0
        if np.abs(energy - place).min() > allowed:
            return _FullSignal(
                reason=f"it has no signal at {place:g} eV to normalise by; set normalise_above_ev"
            )
    elif fit.failure:
        return _FullSignal(reason="normalise_above_ev needs a fitted onset")
    else:
        place = fit.onset + options.normalise_above_ev
        if place > energy[-1]:
            reach = energy[-1] - fit.onset
            return _FullSignal(reason=f"it ends {reach:.2f} eV above its onset; lower normalise_above_ev")
    return _FullSignal(value=float(np.interp(place, energy, net)))
