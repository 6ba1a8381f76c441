"""What each scan is reduced to, and the gates on that (Erickson's chapter 4)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.numerics.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Curves:
    """Each is (scans,). A scan has the intensities I, and b is the largest of them.

    Attributes
    ----------
    tic
        The total ion current: ΣI over I > θ·b, for a threshold θ.
    total
        ΣI with no threshold.
    base_peak, base_mz
        b, and its m/z, which is NaN in an empty scan.
    difference
        b less the smallest I above 0.
    np5, np25
        How many I are above 0.05·b, and above 0.25·b.
    """

    tic: Array
    total: Array
    base_peak: Array
    base_mz: Array
    difference: Array
    np5: Indices
    np25: Indices


@dataclass(frozen=True, eq=False)
class Screen:
    """The degree of fragmentation, and the gates' verdict. Each is (scans,). A weak scan's ratios are NaN.

    Attributes
    ----------
    sigma
        Σg = 100·b/TIC, in percent.
    np25_percent, np5_over_np25
        100·NP25/NP5, and NP5/NP25.
    passes
        Whether the scan is strong enough, and every gate holds.
    """

    sigma: Array
    np25_percent: Array
    np5_over_np25: Array
    passes: Mask


def curves_of(scans: Scans, threshold: float) -> Curves:
    """Reduce every scan, with the `threshold` θ as a share of its base peak."""
    matrix = scans.intensity
    scan_count = len(scans.time)
    peak_counts = np.diff(matrix.indptr)
    # These two have an entry for every stored peak, scan after scan.
    heights = matrix.data
    scan = np.repeat(np.arange(scan_count), peak_counts)

    base_peak = np.zeros(scan_count)
    smallest = np.zeros(scan_count)
    is_filled = peak_counts > 0
    if is_filled.any():
        starts = matrix.indptr[:-1][is_filled]
        base_peak[is_filled] = np.maximum.reduceat(heights, starts)
        smallest[is_filled] = np.minimum.reduceat(heights, starts)
    base_of_scan = base_peak[scan]

    # They are written backwards, so that the first of equal peaks stays.
    tallest = np.flatnonzero(heights == base_of_scan)[::-1]
    base_mz = np.full(scan_count, np.nan)
    base_mz[scan[tallest]] = scans.mz[matrix.indices[tallest]]

    def count_above(share: float) -> Indices:
        return np.bincount(scan[heights > share * base_of_scan], minlength=scan_count)

    total = np.bincount(scan, heights, scan_count).astype(float)
    tic = total
    if threshold:
        tic = np.bincount(scan, heights * (heights > threshold * base_of_scan), scan_count).astype(float)
    return Curves(
        tic=tic,
        total=total,
        base_peak=base_peak,
        base_mz=base_mz,
        difference=base_peak - smallest,
        np5=count_above(0.05),
        np25=count_above(0.25),
    )


def screen_of(curves: Curves, least_tic: float, gates: Mapping[str, list[float] | None]) -> Screen:
    """Screen the scans whose TIC is at least `least_tic`.

    `gates` may hold an inclusive range for each of ``"sigma"``, ``"np5"`` and ``"np25"``.
    """
    is_strong = (curves.tic > 0) & (curves.tic >= least_tic)

    def over(numerator: np.ndarray, denominator: np.ndarray) -> Array:
        return np.asarray(numerator / np.where(is_strong, denominator, np.nan), float)

    sigma = over(100 * curves.base_peak, curves.tic)
    gated: dict[str, np.ndarray] = {"sigma": sigma, "np5": curves.np5, "np25": curves.np25}
    passes = is_strong.copy()
    for name, ends in gates.items():
        if ends:
            low, high = ends
            passes &= (gated[name] >= low) & (gated[name] <= high)
    return Screen(
        sigma=sigma,
        np25_percent=over(100 * curves.np25, curves.np5),
        np5_over_np25=over(curves.np5, curves.np25),
        passes=passes,
    )
