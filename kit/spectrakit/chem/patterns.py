"""Isotope patterns at unit mass resolution, and their combination into molecules."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spectrakit.numerics.arrays import Array

_NEGLIGIBLE_ABUNDANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Pattern:
    """The fraction of an ion at each nominal m/z.

    Attributes
    ----------
    mz, abundance
        Each peak's nominal m/z and its fraction of the whole, both of shape (peaks,).
    spread
        The uncertainty of the abundances, by its independent sources, such as the elements. Each has a matrix
        F of shape (peaks, that source's independent errors), and adds F·Fᵀ to the covariance. Patterns may
        share a source, and their errors are then correlated.
    """

    mz: Array
    abundance: Array
    spread: Mapping[str, Array] = field(default_factory=dict)

    @property
    def uncertainty(self) -> Array:
        """The standard deviation of each abundance: the root of the covariance's diagonal."""
        variance = np.zeros(len(self.mz))
        for factor in self.spread.values():
            variance += np.sum(factor**2, axis=1)
        return np.sqrt(variance)

    def charged(self, charge: int) -> "Pattern":
        """The pattern of the same atoms with this number of charges."""
        return replace(self, mz=self.mz / charge)

    def joined(self, other: "Pattern") -> "Pattern":
        """The pattern of the two bound together, with their uncertainties carried over to first order.

        It is the convolution of the abundances a and b: c[k] = Σ a[i]·b[j], over the pairs of peaks whose
        masses add up to mz[k]. For each source, F_c = (∂c/∂a)·F_a + (∂c/∂b)·F_b. The factors add, rather
        than the covariances, because the two atoms of Cl₂ have the very same error in their abundances.
        """
        pair_mz = np.add.outer(self.mz, other.mz)
        mz, peak_of_pair = np.unique(pair_mz.ravel(), return_inverse=True)
        # lands_on[k, i, j] is 1 if this pattern's peak i and the other's peak j add up to peak k.
        lands_on = np.eye(len(mz))[:, peak_of_pair].reshape(len(mz), *pair_mz.shape)
        jacobian_self = lands_on @ other.abundance
        jacobian_other = self.abundance @ lands_on
        abundance = jacobian_self @ self.abundance

        spread = {source: jacobian_self @ factor for source, factor in self.spread.items()}
        for source, factor in other.spread.items():
            spread[source] = spread.get(source, 0) + jacobian_other @ factor

        is_kept = abundance > _NEGLIGIBLE_ABUNDANCE
        return Pattern(
            mz=mz[is_kept],
            abundance=abundance[is_kept],
            spread={source: factor[is_kept] for source, factor in spread.items()},
        )
