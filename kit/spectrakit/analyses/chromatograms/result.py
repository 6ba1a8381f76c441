"""The variables of the chromatograms' result."""

import numpy as np
import xarray as xr

from spectrakit.analyses.chromatograms.methods.peaks import scatter_over_tops
from spectrakit.analyses.chromatograms.stages import ChromatogramStages
from spectrakit.core.coordinates import with_axes
from spectrakit.core.results import Variables, flag_variable, variable

_SIGNAL = "counts"


def result_of(stages: ChromatogramStages) -> xr.Dataset:
    """Label the curves, the peaks, any mass chromatograms and the skew."""
    over_time = _over_time(stages)
    variables = over_time | _over_peaks(stages, over_time) | _over_ions(stages) | _scalars(stages)
    return with_axes(xr.Dataset(variables), ["peak_time"])


def _over_time(stages: ChromatogramStages) -> Variables:
    time = stages.corrected().time
    curves = stages.curves()
    screen = stages.screen()
    return {
        "time": variable("time", time, "s", "time"),
        "tic": variable("time", curves.tic, _SIGNAL, "total ion intensity"),
        "gated_tic": variable("time", curves.tic * screen.passes, _SIGNAL, "the TIC where every gate holds"),
        "passes": variable("time", screen.passes, "1", "every gate holds"),
        "sigma": variable("time", screen.sigma, "%", "Σg"),
        "np5": variable("time", curves.np5, "1", "peaks above 5 %"),
        "np25": variable("time", curves.np25, "1", "peaks above 25 %"),
        "np25_percent": variable("time", screen.np25_percent, "%", "NP25/NP5"),
        "np5_over_np25": variable("time", screen.np5_over_np25, "1", "NP5/NP25"),
        "difference": variable("time", curves.difference, _SIGNAL, "largest less smallest"),
        "base_mz": variable("time", curves.base_mz, "u", "m/z of the base peak"),
    }


def _over_peaks(stages: ChromatogramStages, over_time: Variables) -> Variables:
    peaks = stages.peaks()
    base_mz, second_mz, third_mz = stages.leading_masses().T
    sigma_scatter = scatter_over_tops(stages.screen().sigma, peaks)

    def at_apex(name: str) -> xr.Variable:
        curve = over_time[name]
        return variable("peak", curve.values[peaks.apex], **curve.attrs)

    return {
        "peak_time": at_apex("time"),
        "peak_passes": at_apex("passes"),
        "peak_sigma": at_apex("sigma"),
        "peak_sigma_error": variable(
            "peak", sigma_scatter, "%", "its scatter over the scans above half height"
        ),
        "peak_np5": at_apex("np5"),
        "peak_np25": at_apex("np25"),
        "peak_base_mz": variable("peak", base_mz, "u", "the base peak"),
        "peak_second_mz": variable("peak", second_mz, "u", "the second peak"),
        "peak_third_mz": variable("peak", third_mz, "u", "the third peak"),
        "peak_tic": at_apex("tic"),
        "peak_area": variable("peak", peaks.area, f"{_SIGNAL}·s", "area above its lower foot"),
        "peak_fwhm": variable("peak", peaks.fwhm_s, "s", "width at half height"),
        "peak_scan": variable("peak", peaks.apex, "1", "the apex's scan, from 0"),
        "peak_area_error": variable(
            "peak", peaks.area_error, f"{_SIGNAL}·s", "its standard deviation, from the noise and the feet"
        ),
        "peak_flag": flag_variable("peak", len(peaks.apex), stages.defects().by_code),
    }


def _over_ions(stages: ChromatogramStages) -> Variables:
    traces = stages.mass_chromatograms()
    if not traces:
        return {}
    return {
        "ion": variable("ion", list(traces), "u", "m/z"),
        "mass_chromatogram": variable(("ion", "time"), list(traces.values()), _SIGNAL, "signal at that m/z"),
    }


def _scalars(stages: ChromatogramStages) -> Variables:
    tic = stages.curves().tic
    gated_share = (tic * stages.screen().passes).sum() / (tic.sum() or np.nan)
    skew = stages.skew()
    return {
        "gated_share": variable((), gated_share, "1", "share of the TIC that passes"),
        "skew_per_mz": variable((), skew.value, "scan/u", "β, given or fitted"),
        "skew_per_mz_error": variable((), skew.error, "scan/u", "standard deviation of a fitted β"),
    }
