"""The variables of the chromatograms' result."""

import numpy as np

from spectrakit.analyses.chromatograms.methods.curves import Curves, Peaks
from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.analyses.chromatograms.methods.skew import Skew
from spectrakit.analyses.chromatograms.settings import ChromatogramSettings
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array

SIGNAL = "counts"
GATES = ("sigma", "np5", "np25")


def has_gate(settings: ChromatogramSettings) -> bool:
    return any(getattr(settings, f"{name}_range") for name in GATES)


def over_time(scans: Scans, curves: Curves, settings: ChromatogramSettings) -> Variables:
    is_strong = (curves.tic > 0) & (curves.tic >= settings.min_tic * settings.sum_scans)
    defined = np.where(is_strong, 1.0, np.nan)
    values = {"sigma": 100 * curves.base / (curves.tic * defined), "np5": curves.np5, "np25": curves.np25}
    passes = is_strong.copy()
    for name in GATES:
        if ends := getattr(settings, f"{name}_range"):
            passes &= (values[name] >= ends[0]) & (values[name] <= ends[1])
    return {
        "time": variable("time", scans.time, "s", "time"),
        "tic": variable("time", curves.tic, SIGNAL, "total ion intensity"),
        "gated_tic": variable("time", curves.tic * passes, SIGNAL, "the TIC where every gate holds"),
        "passes": variable("time", passes, "1", "every gate holds"),
        "sigma": variable("time", values["sigma"], "%", "Σg"),
        "np5": variable("time", curves.np5, "1", "peaks above 5 %"),
        "np25": variable("time", curves.np25, "1", "peaks above 25 %"),
        "np25_percent": variable("time", 100 * curves.np25 / (curves.np5 * defined), "%", "NP25/NP5"),
        "np5_over_np25": variable("time", curves.np5 / (curves.np25 * defined), "1", "NP5/NP25"),
        "difference": variable("time", curves.difference, SIGNAL, "largest less smallest"),
        "base_mz": variable("time", curves.base_mz, "u", "m/z of the base peak"),
    }


def leading_masses(scans: Scans, peaks: Peaks) -> Array:
    """The three tallest at each apex."""
    masses = np.full((len(peaks.apex), 3), np.nan)
    for row, apex in zip(masses, peaks.apex, strict=True):
        part = slice(*scans.peaks.indptr[apex : apex + 2])
        order = scans.peaks.indices[part][np.argsort(-scans.peaks.data[part], kind="stable")[:3]]
        row[: len(order)] = scans.mz[order]
    return masses


def over_peaks(scans: Scans, peaks: Peaks, masses: Array, of_scans: Variables) -> Variables:
    apex, sigma = peaks.apex, of_scans["sigma"].values
    halves = np.interp(peaks.halves, np.arange(len(scans.time)), scans.time)
    tops = [sigma[int(np.ceil(first)) : int(last) + 1] for first, last in peaks.halves.T]
    scatter = [
        np.std(each[np.isfinite(each)], ddof=1) if np.isfinite(each).sum() > 1 else np.nan for each in tops
    ]

    def at_apex(name: str) -> Variables:
        return {f"peak_{name}": variable("peak", of_scans[name].values[apex], **of_scans[name].attrs)}

    return {
        **at_apex("time"),
        **at_apex("passes"),
        **at_apex("sigma"),
        "peak_sigma_error": variable("peak", scatter, "%", "its scatter over the scans above half height"),
        **at_apex("np5"),
        **at_apex("np25"),
        **{
            f"peak_{word}_mz": variable("peak", each, "u", f"the {word} peak")
            for word, each in zip(("base", "second", "third"), masses.T, strict=True)
        },
        **at_apex("tic"),
        "peak_area": variable("peak", peaks.area, f"{SIGNAL}·s", "area above its lower foot"),
        "peak_fwhm": variable("peak", halves[1] - halves[0], "s", "width at half height"),
        "peak_scan": variable("peak", apex, "1", "the apex's scan, from 0"),
    }


def over_ions(ions: list[float], traces: list[Array]) -> Variables:
    return {
        "ion": variable("ion", ions, "u", "m/z"),
        "mass_chromatogram": variable(("ion", "time"), traces, SIGNAL, "signal at that m/z"),
    }


def scalars(of_scans: Variables, estimate: Skew) -> Variables:
    share = of_scans["gated_tic"].values.sum() / (of_scans["tic"].values.sum() or np.nan)
    return {
        "gated_share": variable((), share, "1", "share of the TIC that passes"),
        "skew_per_mz": variable((), estimate.value, "scan/u", "β, given or fitted"),
        "skew_per_mz_error": variable((), estimate.error, "scan/u", "standard deviation of a fitted β"),
    }
