"""Label one cell of the map: its two peaks, their measures, and its ions."""

import numpy as np
import xarray as xr

from spectrakit.analyses.timelag.methods.clouds import SampledIons
from spectrakit.analyses.timelag.methods.peaks import Cell, Peak
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array

_SHOWN_TIMES = 300
# A peak is shown where it has at least this share of its height.
_VISIBLE = 2e-3


def peak_dataset(cell: Cell) -> xr.Dataset:
    """Each of the two peaks on its own times, with their measures."""
    time, density = _in_usual_units(cell.peak)
    neighbour_time, neighbour_density = _in_usual_units(cell.neighbour)
    curves = {
        "time": variable("time", time, "µs", "arrival time from the start of the pulse"),
        "density": variable("time", density, "1/ns", "arrivals per ion formed"),
        "neighbour_time": variable("neighbour_time", neighbour_time, "µs", "arrival time of m + 1"),
        "neighbour_density": variable("neighbour_time", neighbour_density, "1/ns", "arrivals of m + 1"),
    }
    return xr.Dataset(curves | _measures(cell))


def selected_cell_variables(cell: Cell, ions: SampledIons) -> Variables:
    """The two peaks on one axis, and a sample of the ions as the pulse finds them."""
    curves = [_in_usual_units(cell.peak), _in_usual_units(cell.neighbour)]
    visible_us = np.concatenate([time[density >= _VISIBLE * density.max()] for time, density in curves])
    time_us = np.linspace(visible_us.min(), visible_us.max(), _SHOWN_TIMES)
    density, neighbour_density = (np.interp(time_us, *curve, left=0, right=0) for curve in curves)
    central_us = 1e6 * cell.flight_time
    delay_ns = 1e9 * ions.arrival - 1e3 * central_us
    variables = {
        "cell_mz": variable((), cell.mz, "u", "m/z of the selected cell"),
        "cell_lag": variable((), 1e6 * cell.lag, "µs", "lag of the selected cell"),
        "cell_time": variable("instant", 1e3 * (time_us - central_us), "ns", "arrival after the central ion"),
        "cell_density": variable("instant", density, "1/ns", "arrivals of m"),
        "cell_neighbour_density": variable("instant", neighbour_density, "1/ns", "arrivals of m + 1"),
        "ion_distance": variable("ion", 1e3 * ions.distance, "mm", "distance to grid 1 at the pulse"),
        "ion_velocity": variable("ion", ions.velocity, "m/s", "velocity at the pulse"),
        "ion_delay": variable("ion", delay_ns, "ns", "arrival after the central ion; NaN if lost"),
    }
    return variables | {f"cell_{name}": measure for name, measure in _measures(cell).items()}


def _in_usual_units(peak: Peak) -> tuple[Array, Array]:
    """The times in µs, and the density per ns."""
    return 1e6 * peak.time, 1e-9 * peak.density


def _measures(cell: Cell) -> Variables:
    return {
        "flight_time": variable((), 1e6 * cell.flight_time, "µs", "central ion's flight time"),
        "height": variable((), 1e-9 * cell.peak.height, "1/ns", "height per ion formed"),
        "fwhm": variable((), 1e9 * cell.peak.fwhm, "ns", "full width at half maximum"),
        "relative_height": variable((), cell.relative_height, "1", "height over the mass's greatest"),
        "valley": variable((), cell.valley, "1", "valley between m and m + 1"),
        "resolving_power": variable((), cell.resolving_power, "1", "resolving power, t/(2·FWHM)"),
        "transmission": variable((), cell.transmission, "1", "share of ions that arrive"),
    }
