"""Every scan's visible peaks, packed so that a browser can show the spectrum under the pointer."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spectrakit.analyses.chromatograms.methods.scans import Scans

_MOST_PEAKS = 300_000
_LEAST_PERCENT = 1.0


@dataclass(frozen=True, eq=False)
class HoverPeaks:
    """`mz` and `percent` of the base peak run scan after scan, and `stops` says where each scan's end."""

    mz: NDArray[np.float32]
    percent: NDArray[np.float32]
    stops: NDArray[np.int32]


def hover_peaks(run: Scans) -> HoverPeaks:
    """The weakest peaks are left out until the rest are few enough."""
    matrix = run.intensity
    peak_counts = np.diff(matrix.indptr)
    is_filled = peak_counts > 0
    # The matrix's own max would sort its entries in place, and other stages share them.
    base_peaks = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][is_filled])
    percent = 100 * matrix.data / np.repeat(base_peaks, peak_counts[is_filled])
    least_percent = _LEAST_PERCENT
    if len(percent) > _MOST_PEAKS:
        least_percent = max(least_percent, np.partition(percent, -_MOST_PEAKS)[-_MOST_PEAKS])
    kept = percent >= least_percent
    kept_before = np.r_[0, np.cumsum(kept)]
    return HoverPeaks(
        mz=run.mz[matrix.indices[kept]].astype(np.float32),
        percent=percent[kept].astype(np.float32),
        stops=kept_before[matrix.indptr[1:]].astype(np.int32),
    )
