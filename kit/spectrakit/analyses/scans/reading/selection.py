"""Choose the scans to use, and the stretch of each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spectrakit.analyses.scans.methods.scan import Scan
from spectrakit.analyses.scans.reading.raw import FEWEST_SAMPLES
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing


def choose_scans(
    scans: Sequence[Scan], excluded: Sequence[int], first: int | None, crop: Sequence[float] | None
) -> tuple[Scan, ...]:
    """The `first` so many scans whose numbers are not `excluded`, each cut to its values within `crop`."""
    unknown = [number for number in excluded if not 1 <= number <= len(scans)]
    if unknown:
        raise InputError(
            f"excluded_scans names {listing(unknown)}, but the scans count from 1 to {len(scans)}."
        )
    chosen = [scan for scan in scans if scan.number not in excluded][:first]
    if not chosen:
        raise InputError("excluded_scans leaves no scan.")
    return tuple(_cropped(scan, crop) for scan in chosen)


def _cropped(scan: Scan, crop: Sequence[float] | None) -> Scan:
    low, high = crop or (-np.inf, np.inf)
    inside = (scan.x >= low) & (scan.x <= high)
    with_signal = np.flatnonzero(inside & np.isfinite(scan.signal))
    if len(with_signal) < FEWEST_SAMPLES:
        where = f" within crop, as it runs from {scan.x[0]:.8g} to {scan.x[-1]:.8g}" if crop else ""
        raise InputError(f"There are fewer than {FEWEST_SAMPLES} values in {scan}{where}.")
    kept = slice(with_signal[0], with_signal[-1] + 1)
    if np.nanmin(scan.signal[kept]) == np.nanmax(scan.signal[kept]):
        raise InputError(f"The signal of {scan} is constant. Choose another column, or exclude the scan.")
    if scan.fringe is None:
        return replace(scan, x=scan.x[kept], signal=scan.signal[kept])

    with_fringe = np.flatnonzero(inside & np.isfinite(scan.fringe))
    allowed = max(0.01 * len(with_signal), 5)
    if not len(with_fringe) or abs(with_fringe[-1] - with_signal[-1]) > allowed:
        raise InputError(
            f"The channels of {scan} differ in length: the signal has {len(with_signal)} values, and the "
            f"fringes {len(with_fringe)}. If they do start together, set crop to the stretch that has both."
        )
    return replace(scan, x=scan.x[kept], signal=scan.signal[kept], fringe=scan.fringe[kept])
