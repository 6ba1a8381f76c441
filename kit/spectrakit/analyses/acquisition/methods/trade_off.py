"""Set the signal-to-noise that summing gains against the height that it costs a chromatographic peak."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.acquisition.methods import fidelity
from spectrakit.analyses.acquisition.methods.laws import Estimate, Law
from spectrakit.numerics.arrays import Array

#: The curves span at least the numbers of transients that Erickson's recorder could sum.
_FEWEST_SUMMED = 10
_MOST_SUMMED = 30_000
_CURVE_POINTS = 150


@dataclass(frozen=True, eq=False)
class TradeOff:
    """The best number of transients, or NaN if even one is too many, and the curves over `summed`."""

    best_transients: float
    best_signal_to_noise: Estimate
    summed: Array
    signal_to_noise: Estimate
    height_loss: Array


def trade_off(
    law: Law, *, windows: int, pulse_step: float, permitted_loss: float, to_span: list[float]
) -> TradeOff:
    """The best number is the largest n for which a step of n·`pulse_step` loses at most the permitted height.

    `pulse_step` is the time between pulses, in standard deviations of the peak. Each of the lag `windows`
    gets n/windows of the transients. The curves reach the numbers `to_span`, and one spectrum per peak.
    """
    best = float(np.floor(fidelity.longest_step(permitted_loss) / pulse_step))
    if best == 0:
        best = np.nan
    transients_per_peak = fidelity.BASE_WIDTH / pulse_step
    spanned = [_FEWEST_SUMMED, _MOST_SUMMED, transients_per_peak, *to_span]
    summed = np.geomspace(min(spanned), max(spanned), _CURVE_POINTS)
    return TradeOff(
        best_transients=best,
        best_signal_to_noise=law.at(best / windows),
        summed=summed,
        signal_to_noise=law.at(summed / windows),
        height_loss=fidelity.worst_loss(summed * pulse_step),
    )
