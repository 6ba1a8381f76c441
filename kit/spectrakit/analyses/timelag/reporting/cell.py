"""One cell of the map in detail, and the instrument as a potential diagram."""

import numpy as np
import xarray as xr

from spectrakit.analyses.timelag.methods import densities as shapes
from spectrakit.analyses.timelag.methods import flight
from spectrakit.analyses.timelag.methods.flight import Instrument
from spectrakit.analyses.timelag.methods.peaks import peak_of, valley_between
from spectrakit.core.results import Variables, variable

_SHOWN_TIMES = 300


def peak_dataset(
    instrument: Instrument, mz: float, lag: float, best_height: float, points: int = 801
) -> xr.Dataset:
    peak, neighbour = (peak_of(instrument, each, lag, points) for each in (mz, mz + 1 / instrument.charge))
    time = float(flight.central_time(instrument, mz, lag)[0])
    share = flight.transmission(instrument, np.array([mz]), lag)[0]
    return xr.Dataset(
        {
            "time": variable("time", 1e6 * peak.time, "µs", "arrival time from the start of the pulse"),
            "density": variable("time", 1e-9 * peak.density, "1/ns", "arrivals per ion formed"),
            "neighbour_time": variable("neighbour_time", 1e6 * neighbour.time, "µs", "arrival time of m + 1"),
            "neighbour_density": variable(
                "neighbour_time", 1e-9 * neighbour.density, "1/ns", "arrivals of m + 1"
            ),
            "flight_time": variable((), 1e6 * time, "µs", "central ion's flight time"),
            "height": variable((), 1e-9 * peak.height, "1/ns", "height per ion formed"),
            "fwhm": variable((), 1e9 * peak.fwhm, "ns", "full width at half maximum"),
            "relative_height": variable(
                (),
                peak.height / max(best_height, peak.height, 1e-300),
                "1",
                "height over the mass's greatest",
            ),
            "valley": variable((), valley_between(peak, neighbour), "1", "valley between m and m + 1"),
            "resolving_power": variable((), time / (2 * peak.fwhm), "1", "resolving power, t/(2·FWHM)"),
            "transmission": variable((), share, "1", "share of ions that arrive"),
        }
    )


def selected_cell(instrument: Instrument, mz: float, lag: float, best_height: float) -> Variables:
    """The two peaks on one axis, and a sample of the ions as the pulse finds them."""
    peak = peak_dataset(instrument, mz, lag, best_height, _SHOWN_TIMES)
    curves = [
        (peak[t].values, peak[p].values)
        for t, p in (("time", "density"), ("neighbour_time", "neighbour_density"))
    ]
    visible = np.concatenate([time[density >= 2e-3 * density.max()] for time, density in curves])
    time = np.linspace(visible.min(), visible.max(), _SHOWN_TIMES)
    own, other = (np.interp(time, *curve, left=0, right=0) for curve in curves)

    xi, eta = shapes.sunflower(_SHOWN_TIMES)
    birth = (
        instrument.start + xi * instrument.start_sd,
        instrument.velocity + eta * instrument.velocity_spread(mz),
    )
    place, velocity = flight.at_pulse(instrument, mz, lag, *birth)
    delay = 1e9 * shapes.cloud(instrument, mz, np.array([lag]), xi, eta)[0] - 1e3 * peak["flight_time"].item()
    variables = {
        "cell_mz": variable((), mz, "u", "m/z of the selected cell"),
        "cell_lag": variable((), 1e6 * lag, "µs", "lag of the selected cell"),
        "cell_time": variable(
            "instant", 1e3 * (time - peak["flight_time"].item()), "ns", "arrival after the central ion"
        ),
        "cell_density": variable("instant", own, "1/ns", "arrivals of m"),
        "cell_neighbour_density": variable("instant", other, "1/ns", "arrivals of m + 1"),
        "ion_distance": variable("ion", 1e3 * place, "mm", "distance to grid 1 at the pulse"),
        "ion_velocity": variable("ion", velocity, "m/s", "velocity at the pulse"),
        "ion_delay": variable("ion", delay, "ns", "arrival after the central ion; NaN if lost"),
    }
    return variables | {
        f"cell_{name}": each.variable for name, each in peak.data_vars.items() if not each.dims
    }


def potential_diagram(instrument: Instrument) -> Variables:
    """The potential along the axis. A mirror is drawn to its back, and the path goes on from there."""
    lengths, potentials, level = [0.0, instrument.gap], [0.0, instrument.extraction], instrument.extraction
    for index, stage in enumerate(instrument.stages):
        level = stage.potential if stage.kind == "gap" else level
        lengths.append(stage.length)
        potentials.append(potentials[-1] - stage.potential if stage.kind == "mirror" else level)
        if flight.ends_mirror(instrument.stages, index):
            lengths.append(0.0)
            potentials.append(level)
    return {
        "grid_position": variable("grid", 1e3 * np.cumsum(lengths), "mm", "distance from the backing plate"),
        "grid_potential": variable("grid", potentials, "V", "accelerating potential"),
    }
