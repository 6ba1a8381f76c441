"""What a careful colleague would say about the chromatograms."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.chromatograms import result as labelling
from spectrakit.analyses.chromatograms.methods import curves, skew
from spectrakit.analyses.chromatograms.settings import ChromatogramSettings
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, significant

#: A Gaussian's base width of 4σ, over its FWHM.
_BASE_WIDTHS, _FEWEST_SCANS_ACROSS = 1.7, 5


def about_curves(
    result: xr.Dataset, peaks: curves.Peaks, estimate: skew.Skew, s: ChromatogramSettings
) -> Iterator[Finding]:
    if labelling.has_gate(s):
        message = (
            "The gate is a screen, not an identification: it passes other compounds too, and misses some."
        )
        yield Finding("info", "gate_is_screen", message)
    if np.isnan(estimate.value):
        message = (
            f"Only {len(estimate.each)} of the {skew.FEWEST_PEAKS} pure peaks that the skew needs were "
            "found, so it is not corrected."
        )
        yield Finding("warning", "skew_undetermined", message)
    elif s.skew == "fit" and (
        abs(estimate.value) > 0.95 * skew.LARGEST or estimate.error > max(abs(estimate.value) / 3, 1e-4)
    ):
        yield Finding(
            "warning",
            "skew_doubtful",
            "The pure peaks disagree on the skew, or it is at the end of the range searched.",
        )
    across = _BASE_WIDTHS * np.median(np.diff(peaks.halves, axis=0)) if len(peaks.apex) else np.inf
    if np.nan_to_num(estimate.value) and across * s.sum_scans < _FEWEST_SCANS_ACROSS:
        message = (
            f"Peaks have only {significant(across * s.sum_scans)} scans across their base, where the "
            "skew correction is unreliable."
        )
        yield Finding("warning", "too_few_scans", message)
    elif s.sum_scans > 1 and across < _FEWEST_SCANS_ACROSS:
        yield Finding(
            "warning",
            "too_few_scans",
            f"Summing leaves {significant(across)} scans across a peak, so heights fall by 10 % or more.",
        )
    if "ion" in result.dims and len(
        absent := result["ion"].values[~result["mass_chromatogram"].values.any(axis=1)]
    ):
        yield Finding(
            "info", "ion_absent", f"There is no signal at m/z {listing(f'{each:g}' for each in absent)}."
        )
