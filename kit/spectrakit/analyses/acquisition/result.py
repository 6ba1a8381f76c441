"""Label the variables of an acquisition plan's result."""

import numpy as np
import xarray as xr

from spectrakit.analyses.acquisition.methods import fidelity
from spectrakit.analyses.acquisition.methods.demonstration import IONS
from spectrakit.analyses.acquisition.methods.laws import Estimate
from spectrakit.analyses.acquisition.methods.trade_off import TradeOff
from spectrakit.analyses.acquisition.stages import AcquisitionStages
from spectrakit.core.coordinates import with_axes
from spectrakit.core.results import Variables, flag_variable, variable


def result_of_plan(stages: AcquisitionStages) -> xr.Dataset:
    variables = (
        _noise(stages)
        | _measurements(stages)
        | _sampling(stages)
        | _array_advantage(stages.bin_count(), stages.window_count())
        | _trade_off(stages.trade_off())
        | _demonstration(stages)
    )
    return with_axes(xr.Dataset(variables), ["measured_transients", "scan_time", "true_time"])


def _scalar(value: float | np.ndarray, meaning: str) -> xr.Variable:
    """A scalar without a unit."""
    return variable((), value, "1", meaning)


def _with_error(name: str, estimate: Estimate, meaning: str) -> Variables:
    return {
        name: _scalar(estimate.value, meaning),
        f"{name}_error": _scalar(estimate.error, "its standard deviation, if fitted"),
    }


def _noise(stages: AcquisitionStages) -> Variables:
    law = stages.law()
    reached = law.at(stages.transients_per_window())
    plateau = law.plateau()
    return (
        _with_error("signal_to_noise", reached, "at these transients, shared among the lag windows")
        | _with_error("plateau", plateau, "the S/N that no summing exceeds")
        | {"plateau_share": _scalar(reached.value / plateau.value, "how much of the plateau is reached")}
        | _with_error("snr_of_one", law.single_shot(), "A/B, as used")
        | _with_error("crossover_transients", law.crossover(), "n*, as used")
    )


def _measurements(stages: AcquisitionStages) -> Variables:
    measurements = stages.measurements()
    if measurements is None:
        return {}
    laws = stages.laws()
    fitted = stages.law().at(measurements.transients).value
    flagged = {"poor_fit": stages.law().poorly_fitted(measurements)}
    return {
        "law": variable("law", list(laws), "1", "noise law"),
        "law_misfit": variable("law", [law.misfit for law in laws.values()], "1", "relative RMS residual"),
        "measured_transients": variable("measurement", measurements.transients, "1", "transients"),
        "measured_snr": variable("measurement", measurements.signal_to_noise, "1", "measured S/N"),
        "fitted_snr": variable("measurement", fitted, "1", "S/N by the law"),
        "measurement_flag": flag_variable("measurement", len(fitted), flagged),
    }


def _sampling(stages: AcquisitionStages) -> Variables:
    step = stages.spectrum_step()
    rate = stages.settings.pulse_rate_hz / stages.settings.transients
    skew_errors = stages.skew_errors()
    return {
        "spectrum_rate": variable((), rate, "Hz", "spectra in a second"),
        "spectra_per_peak": _scalar(fidelity.BASE_WIDTH / step, "spectra across the base width"),
        "height_loss": _scalar(fidelity.worst_loss(step), "at the worst phase, when summing"),
        "least_height_loss": _scalar(fidelity.least_loss(step), "at the best phase"),
        "broadening": _scalar(fidelity.broadening(step), "relative growth of the peak's width"),
        "point_height_loss": _scalar(
            fidelity.point_height_loss(step), "at the worst phase, with point samples"
        ),
        "point_area_deviation": _scalar(
            fidelity.point_area_deviation(step), "the worst error of the area, with point samples"
        ),
        "correction": variable("correction", skew_errors._fields, "1", "interpolation against skew"),
        "skew_distortion": variable(
            "correction", skew_errors, "1", "worst error over 20 phases of an ion read 0.4 scan off"
        ),
    }


def _array_advantage(bins: int, windows: int) -> Variables:
    signal_gain = bins / windows
    return {
        "bin_count": _scalar(float(bins), "time bins recorded at once"),
        "window_count": _scalar(windows, "lag windows that take turns"),
        "signal_gain": _scalar(signal_gain, "signal, over that of one bin a pulse"),
        "array_gain": _scalar(np.sqrt(signal_gain), "S/N, over that of one bin a pulse"),
    }


def _trade_off(trade: TradeOff) -> Variables:
    best = _scalar(trade.best_transients, "the most that keep the loss within max_height_loss")
    return {
        "best_transients": best,
        **_with_error("best_signal_to_noise", trade.best_signal_to_noise, "at the best number"),
        "summed": variable("summed", trade.summed, "1", "transients summed"),
        "snr_curve": variable("summed", trade.signal_to_noise.value, "1", "S/N"),
        "snr_curve_error": variable("summed", trade.signal_to_noise.error, "1", "its standard deviation"),
        "loss_curve": variable("summed", trade.height_loss, "1", "worst height loss"),
    }


def _demonstration(stages: AcquisitionStages) -> Variables:
    run = stages.demonstration()
    sigma_s = stages.settings.peak_width_s / fidelity.BASE_WIDTH
    return {
        "ion": variable("ion", IONS, "1", "ion"),
        "scan_time": variable("scan", sigma_s * run.scan_time, "s", "time"),
        "recorded": variable(("scan", "ion"), run.recorded, "1", "synthetic signal, as recorded"),
        "true_time": variable("instant", sigma_s * run.true_time, "s", "time"),
        "true_signal": variable(("instant", "ion"), run.true_signal, "1", "synthetic signal"),
    }
