"""The simulated spectrum of one band, beside the measured one. Positions are in the unit of the fit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.predict.prediction import Prediction
from spectrakit.analyses.bandfit.predict.traces import Trace
from spectrakit.analyses.bandfit.rotors.intensities import broadened
from spectrakit.numerics.arrays import Array

_POINTS_PER_WIDTH = 4
_FEWEST_POINTS = 200
#: A line can be seen if it has this share of the intensity of its band's strongest.
_VISIBLE = 0.005
#: The room on either side of a band, as a share of its extent, or of its position if it is a single line.
_MARGIN = 0.02
_MARGIN_OF_ONE_LINE = 0.001


class Span(NamedTuple):
    low: float
    high: float


def band_span(fit: Fit, prediction: Prediction, band: int, measured: Trace | None) -> Span:
    """Where a band has visible or fitted lines. If the spectrum covers part of that, only this part."""
    in_band = prediction.lines.band == band
    strongest = prediction.intensity[in_band].max(initial=0)
    is_visible = in_band & (prediction.intensity >= _VISIBLE * strongest)
    is_listed = fit.lines.transitions.band == band
    if is_visible.any():
        is_listed &= fit.used
    positions = np.append(prediction.position[is_visible], fit.lines.position[is_listed])
    if not len(positions):
        positions = fit.lines.position
    margin = _MARGIN * np.ptp(positions) or _MARGIN_OF_ONE_LINE * abs(positions[0])
    low = float(positions.min() - margin)
    high = float(positions.max() + margin)
    if measured and np.sum((measured.position > low) & (measured.position < high)) > 2:
        return Span(low=max(low, measured.position[0]), high=min(high, measured.position[-1]))
    return Span(low=low, high=high)


class LineShape(NamedTuple):
    """`kind` is lorentzian or gaussian. The interferogram ends at `max_path`, in the inverse unit."""

    kind: str
    fwhm: float
    max_path: float


@dataclass(frozen=True, eq=False)
class Simulation:
    """The spectrum of `all_lines` on an even `grid`, and that of the lines `within` the fitted J and K.

    `measured` is the part of the measured spectrum on that grid, and `correlation` is Pearson's, or NaN.
    """

    grid: Array
    all_lines: Array
    within: Array
    fwhm: float
    measured: Trace
    correlation: float


def simulate(
    prediction: Prediction, shape: LineShape, span: Span, measured: Trace | None, most_points: int
) -> Simulation:
    """Broaden the predicted lines. Those too narrow for `most_points` are widened to two points.

    The simulation is given the mean and the standard deviation of the measured spectrum, which keeps the two
    comparable even while the constants are still poor. Without one, its highest point is 1.
    """
    extent = span.high - span.low
    wanted_fwhm = shape.fwhm or extent / 1000
    points = math.ceil(min(_POINTS_PER_WIDTH * extent / wanted_fwhm, most_points))
    grid = np.linspace(span.low, span.high, max(points, _FEWEST_POINTS))
    fwhm = max(wanted_fwhm, 2 * (grid[1] - grid[0]))

    def spectrum(area: Array) -> Array:
        return broadened(grid, prediction.position, area, fwhm, shape.kind, shape.max_path)

    all_lines = spectrum(prediction.intensity)
    within = spectrum(prediction.intensity * ~prediction.extrapolated)
    measured = _part_within(measured, span)
    observed = measured.intensity
    calculated = np.interp(measured.position, grid, all_lines)
    if len(observed) > 2 and np.ptp(observed) > 0 and np.ptp(calculated) > 0:
        scale = observed.std() / calculated.std()
        baseline = observed.mean() - scale * calculated.mean()
        correlation = np.corrcoef(calculated, observed)[0, 1]
    else:
        scale = 1 / (all_lines.max() or 1)
        baseline = 0.0
        correlation = math.nan
    return Simulation(
        grid=grid,
        all_lines=baseline + scale * all_lines,
        within=baseline + scale * within,
        fwhm=fwhm,
        measured=measured,
        correlation=correlation,
    )


def _part_within(measured: Trace | None, span: Span) -> Trace:
    if measured is None:
        return Trace(position=np.zeros(0), intensity=np.zeros(0))
    is_inside = (measured.position >= span.low) & (measured.position <= span.high)
    return Trace(position=measured.position[is_inside], intensity=measured.intensity[is_inside])
