"""The variables of an acquisition plan's result."""

import numpy as np

from spectrakit.analyses.acquisition.methods import fidelity
from spectrakit.analyses.acquisition.methods.laws import POWERS, Law
from spectrakit.analyses.acquisition.settings import AcquisitionSettings
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.results import Variables, variable
from spectrakit.units import SECONDS

#: Each compound's light and heavy ion, as shares of the first one's light ion.
_COMPOUNDS = np.array([[1.0, 0.6], [0.25, 0.7]])
_MOST_SPECTRA = 400


def of_noise(law: Law, s: AcquisitionSettings, windows: int) -> Variables:
    value, power = law.at(s.transients / windows), law.power
    plateau = law.at(np.inf)
    return {
        **_estimate("signal_to_noise", value, "at these transients, shared among the lag windows"),
        **_estimate("plateau", plateau, "the S/N that no summing exceeds"),
        "plateau_share": variable((), value[0] / plateau[0], "1", "how much of the plateau is reached"),
        **_estimate("snr_of_one", law.product([-1 / power, 0]), "A/B, as used"),
        **_estimate("crossover_transients", law.product([2 / power, -2 / power]), "n*, as used"),
    }


def of_measurements(measured: InputData, law: Law, misfits: list[float]) -> Variables:
    return {
        "law": variable("law", list(POWERS), "1", "noise law"),
        "law_misfit": variable("law", misfits, "1", "relative RMS residual"),
        "measured_transients": variable("measurement", measured.data["transients"], "1", "transients"),
        "measured_snr": variable("measurement", measured.data["signal_to_noise"], "1", "measured S/N"),
        "fitted_snr": variable(
            "measurement", law.at(measured.data["transients"].values)[0], "1", "S/N by the law"
        ),
    }


def of_sampling(s: AcquisitionSettings) -> Variables:
    step = s.transients * _step_per_transient(s)
    height, area = fidelity.point_losses(step)
    return {
        "spectrum_rate": variable((), s.pulse_rate_hz / s.transients, "Hz", "spectra in a second"),
        "spectra_per_peak": variable((), 4 / step, "1", "spectra across the base width"),
        "height_loss": variable((), fidelity.worst_loss(step), "1", "at the worst phase, when summing"),
        "least_height_loss": variable(
            (), np.maximum(1 - fidelity.averaged(0, step), 0), "1", "at the best phase"
        ),
        "broadening": variable((), np.sqrt(1 + step**2 / 12) - 1, "1", "relative growth of the peak's width"),
        "point_height_loss": variable((), height, "1", "at the worst phase, with point samples"),
        "point_area_deviation": variable((), area, "1", "the worst error of the area, with point samples"),
        "correction": variable("correction", ["none", "linear", "cubic"], "1", "interpolation against skew"),
        "skew_distortion": variable(
            "correction",
            fidelity.skew_errors(step),
            "1",
            "worst error over 20 phases of an ion read 0.4 scan off",
        ),
    }


def of_array(s: AcquisitionSettings, windows: int, lag_map: InputData | None) -> Variables:
    span_us = s.flight_k_us * float(np.diff(np.sqrt(s.mz_range))[0])
    if lag_map is not None:
        first, last = (
            lag_map.data[each].values * SECONDS.get(lag_map.data[each].attrs.get("units", "µs"), 1e-6)
            for each in ("first_time", "last_time")
        )
        if len(rows := np.flatnonzero(last < first)):
            raise InputError(f"{lag_map.locate(rows)}: last_time is before first_time.")
        span_us = 1e6 * (last.max() - first.min())
    bins = s.bins or max(round(1e3 * span_us / s.bin_ns), 1)
    return {
        "bin_count": variable((), float(bins), "1", "time bins recorded at once"),
        "window_count": variable((), windows, "1", "lag windows that take turns"),
        "signal_gain": variable((), bins / windows, "1", "signal, over that of one bin a pulse"),
        "array_gain": variable((), np.sqrt(bins / windows), "1", "S/N, over that of one bin a pulse"),
    }


def of_trade(law: Law, s: AcquisitionSettings, windows: int, measured: InputData | None) -> Variables:
    per = _step_per_transient(s)
    best = float(np.floor(fidelity.longest_step(s.max_height_loss) / per)) or np.nan
    known = [
        s.transients,
        4 / per,
        *(measured.data["transients"].values if measured is not None else ()),
    ]
    summed = np.geomspace(min(10, *known), max(30_000, *known), 150)
    value, error = law.at(summed / windows)
    return {
        "best_transients": variable((), best, "1", "the most that keep the loss within max_height_loss"),
        **_estimate("best_signal_to_noise", law.at(best / windows), "at the best number"),
        "summed": variable("summed", summed, "1", "transients summed"),
        "snr_curve": variable("summed", value, "1", "S/N"),
        "snr_curve_error": variable("summed", error, "1", "its standard deviation"),
        "loss_curve": variable("summed", fidelity.worst_loss(summed * per), "1", "worst height loss"),
    }


def of_demonstration(law: Law, s: AcquisitionSettings, windows: int) -> Variables:
    """Both kinds of detection get the array's noise, or the skew would drown in it."""
    step, tops, sigma = (
        s.transients * _step_per_transient(s),
        np.array([0, 4 * s.separation]),
        s.peak_width_s / 4,
    )
    first, last = np.floor(-4 / step - s.phase), np.ceil((tops[1] + 4) / step - s.phase)
    time = step * (np.arange(first, last + 1, np.ceil((last - first) / _MOST_SPECTRA)) + s.phase)
    if s.detection == "array":
        read = fidelity.averaged(time[:, None] - tops, step) @ _COMPOUNDS
    else:
        moments = time[:, None] + step * fidelity.SKEW * np.array([-1, 1])
        read = np.einsum("tic,ci->ti", np.exp(-((moments[..., None] - tops) ** 2) / 2), _COMPOUNDS)
    noise = np.random.default_rng(s.seed).standard_normal(read.shape) / law.at(s.transients / windows)[0]
    fine = np.linspace(-4, tops[1] + 4, 200)
    return {
        "ion": variable("ion", ["light", "heavy"], "1", "ion"),
        "scan_time": variable("scan", sigma * time, "s", "time"),
        "recorded": variable(("scan", "ion"), read + noise, "1", "synthetic signal, as recorded"),
        "true_time": variable("instant", sigma * fine, "s", "time"),
        "true_signal": variable(
            ("instant", "ion"),
            np.exp(-((fine[:, None] - tops) ** 2) / 2) @ _COMPOUNDS,
            "1",
            "synthetic signal",
        ),
    }


def _step_per_transient(s: AcquisitionSettings) -> float:
    """In standard deviations of the peak."""
    return 4 / (s.pulse_rate_hz * s.peak_width_s)


def _estimate(name: str, pair: tuple[object, object], meaning: str) -> Variables:
    value, error = np.array(pair, float)
    return {
        name: variable((), value, "1", meaning),
        f"{name}_error": variable((), error, "1", "its standard deviation, if fitted"),
    }
