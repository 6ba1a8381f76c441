"""Pairs of a peak and an ion that it may be."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Indices, Mask, ranges

#: A match grows by the smooth fit, which takes four references.
FEWEST_TO_START = 4


@dataclass(frozen=True, eq=False)
class Pairs:
    """For each pair, the places of its peak and of its ion in their lists."""

    peak: Indices
    ion: Indices

    def __len__(self) -> int:
        return len(self.peak)

    def __getitem__(self, chosen: Mask | Indices | slice) -> "Pairs":
        return Pairs(peak=self.peak[chosen], ion=self.ion[chosen])

    def __add__(self, other: "Pairs") -> "Pairs":
        return Pairs(peak=np.append(self.peak, other.peak), ion=np.append(self.ion, other.ion))

    def unambiguous(self) -> "Pairs":
        """Those whose peak has no other ion, and whose ion has no other peak."""
        ions_of_peak = np.bincount(self.peak)[self.peak]
        peaks_of_ion = np.bincount(self.ion)[self.ion]
        return self[(ions_of_peak == 1) & (peaks_of_ion == 1)]


def pairs_within(mz: Array, window_ppm: Array | float, ion_mz: Array) -> Pairs:
    """Each peak with every ion within ± its window. `ion_mz` rises. A NaN m/z or window gives no pair."""
    reach = 1e-6 * window_ppm * mz
    ion, peak = ranges(np.searchsorted(ion_mz, mz - reach), np.searchsorted(ion_mz, mz + reach, "right"))
    return Pairs(peak=peak, ion=ion)
