"""Isotope patterns at unit mass resolution, and their combination into molecules."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spectrakit.numerics.arrays import Array

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Pattern:
    """The fraction of an ion at each nominal m/z.

    `spread` holds the uncertainty of the abundances: for each independent source, such as an element,
    a matrix F with a row for each peak, whose covariance is F·Fᵀ. Patterns may share a source.
    """

    mz: Array
    abundance: Array
    spread: Mapping[str, Array] = field(default_factory=dict)

    @property
    def uncertainty(self) -> Array:
        variance = sum((np.sum(each**2, axis=1) for each in self.spread.values()), np.zeros(len(self.mz)))
        return np.sqrt(variance)

    def charged(self, charge: int) -> "Pattern":
        return replace(self, mz=self.mz / charge)

    def joined(self, other: "Pattern") -> "Pattern":
        """The pattern of the two bound together, with their uncertainties carried over to first order."""
        mz, place = np.unique(np.add.outer(self.mz, other.mz).ravel(), return_inverse=True)
        gather = np.eye(len(mz))[:, place].reshape(len(mz), len(self.mz), len(other.mz))
        by_self, by_other = gather @ other.abundance, self.abundance @ gather
        abundance = by_self @ self.abundance
        spread = {source: by_self @ each for source, each in self.spread.items()}
        for source, each in other.spread.items():
            spread[source] = spread.get(source, 0) + by_other @ each
        kept = abundance > _NEGLIGIBLE
        return Pattern(mz[kept], abundance[kept], {source: each[kept] for source, each in spread.items()})
