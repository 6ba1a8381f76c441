"""The simulated spectrum of one band, beside the measured one."""

import math

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.inputs import Trace
from spectrakit.analyses.bandfit.predict.prediction import Prediction
from spectrakit.analyses.bandfit.rotors.intensities import broadened
from spectrakit.analyses.bandfit.settings import BandFitSettings
from spectrakit.core.results import variable
from spectrakit.numerics.arrays import Array
from spectrakit.units import IN_WAVENUMBERS, frequency_factor

_POINTS_PER_WIDTH = 4
_VISIBLE = 0.005


def band_range(fit: Fit, prediction: Prediction, band: int, measured: Trace | None) -> tuple[float, float]:
    """Where a band can be seen. If the spectrum covers part of it, that part."""
    own = prediction.lines.band == band
    seen = own & (prediction.intensity >= _VISIBLE * prediction.intensity[own].max(initial=0))
    listed = (fit.lines.transitions.band == band) & (fit.used | ~seen.any())
    positions = np.append(prediction.position[seen], fit.lines.position[listed])
    if not len(positions):
        positions = fit.lines.position
    margin = 0.02 * np.ptp(positions) or 0.001 * abs(positions[0])
    low, high = float(positions.min() - margin), float(positions.max() + margin)
    if measured and np.sum((measured.position > low) & (measured.position < high)) > 2:
        return max(low, measured.position[0]), min(high, measured.position[-1])
    return low, high


def line_width(fit: Fit, settings: BandFitSettings) -> float:
    if settings.line_fwhm is None:
        return abs(fit.typical("B0")) / 3
    return settings.line_fwhm * frequency_factor(fit.lines.input_unit, fit.lines.unit)


def simulate(
    fit: Fit,
    prediction: Prediction,
    settings: BandFitSettings,
    ends: tuple[float, float],
    measured: Trace | None,
    most_points: int,
) -> xr.Dataset:
    """Lines too narrow for `most_points` are widened."""
    (low, high), unit = ends, fit.lines.unit
    wanted = line_width(fit, settings) or (high - low) / 1000
    count = max(math.ceil(min(_POINTS_PER_WIDTH * (high - low) / wanted, most_points)), 200)
    grid = np.linspace(low, high, count)
    fwhm = max(wanted, 2 * (grid[1] - grid[0]))
    path = (settings.max_path_cm or math.inf) * IN_WAVENUMBERS[unit]

    def spectrum(area: Array) -> Array:
        return broadened(grid, prediction.position, area, fwhm, settings.line_shape, path)

    whole, sure = spectrum(prediction.intensity), spectrum(prediction.intensity * ~prediction.extrapolated)
    scale, baseline, correlation = 1 / (whole.max() or 1), 0.0, math.nan
    measured = measured or Trace(np.zeros(0), np.zeros(0))
    inside = (measured.position >= low) & (measured.position <= high)
    x, y = measured.position[inside], measured.intensity[inside]
    if len(x) > 2 and np.ptp(y) > 0 and np.ptp(there := np.interp(x, grid, whole)) > 0:
        # Equal spreads keep the two comparable even while the constants are still poor.
        scale, correlation = y.std() / there.std(), np.corrcoef(there, y)[0, 1]
        baseline = y.mean() - scale * there.mean()
    return xr.Dataset(
        {
            "frequency": variable("frequency", grid, unit, "position in the simulated spectrum"),
            "simulated": variable("frequency", baseline + scale * whole, "1", "simulated spectrum"),
            "simulated_within": variable(
                "frequency", baseline + scale * sure, "1", "the part from lines within the fitted J and K"
            ),
            "measured_position": variable("sample", x, unit, "position in the measured spectrum"),
            "measured": variable("sample", y, "1", "measured spectrum, as absorbance"),
            "spectrum_correlation": variable((), correlation, "1", "correlation of simulated and measured"),
            "simulated_fwhm": variable((), fwhm, unit, "full width of a simulated line"),
        }
    )
