"""A component whose abundances the user gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from spectrakit.chem.patterns import Pattern
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.numerics.arrays import Array

#: The name of the component that is the same at every mass.
BACKGROUND = "background"
MAX_PEAKS = 100
_LARGEST_SUM = 1.01
#: Covariances rounded to a few digits may be slightly impossible: an eigenvalue may be this share of the
#: largest below zero.
_ROUNDING_OF_COVARIANCES = 1e-2


def is_background(name: str) -> bool:
    return name.casefold() == BACKGROUND


@dataclass(frozen=True)
class Component:
    """One entry of a library.

    Attributes
    ----------
    name
        What ``components`` calls it.
    abundances
        The fraction at each nominal m/z.
    uncertainties
        The standard deviations of those fractions, by m/z.
    covariances
        Their covariances, by pairs of m/z.
    kind, reference
        Notes on what it is, and on where the numbers come from.
    """

    name: str
    abundances: Mapping[float, float]
    uncertainties: Mapping[float, float] = field(default_factory=dict)
    covariances: Mapping[tuple[float, float], float] = field(default_factory=dict)
    kind: str = ""
    reference: str = ""

    def __post_init__(self) -> None:
        if fault := self._first_fault():
            raise InputError(f"The component {quoted(self.name)} {fault}.")
        self._spread()  # It refuses impossible covariances.

    def pattern(self) -> Pattern:
        """Its peaks by rising mass, with their uncertainties."""
        masses = sorted(self.abundances)
        spread = self._spread()
        return Pattern(
            mz=np.array(masses, float),
            abundance=np.array([self.abundances[mass] for mass in masses], float),
            spread={self.name: spread} if spread.any() else {},
        )

    def _first_fault(self) -> str | None:
        """The comparisons are written so that NaN fails them."""
        masses = self.abundances.keys()
        total = sum(self.abundances.values())
        if not self.name or is_background(self.name):
            return "needs another name"
        if not 0 < len(masses) <= MAX_PEAKS:
            return f"must have from 1 to {MAX_PEAKS} peaks"
        if not all(mass >= 0.5 and mass % 0.5 == 0 for mass in masses):
            return "must have whole or half masses"
        if not all(abundance >= 0 for abundance in self.abundances.values()):
            return "has an abundance below 0"
        if not 0 < total <= _LARGEST_SUM:
            return f"has abundances that sum to {total:g}; give fractions of 1"
        if not all(0 <= sd <= 1 for sd in self.uncertainties.values()):
            return "has an uncertainty outside 0 to 1"
        uncertain_masses = set(self.uncertainties).union(*self.covariances)
        if uncertain_masses - masses:
            return "has an uncertainty at a mass with no abundance"
        return None

    def _spread(self) -> Array:
        """F = U·√Λ, of shape (peaks, peaks), where U·Λ·Uᵀ = F·Fᵀ is the abundances' covariance."""
        masses = sorted(self.abundances)
        covariance = np.diag([float(self.uncertainties.get(mass, 0)) ** 2 for mass in masses])
        for pair, value in self.covariances.items():
            first, second = map(masses.index, pair)
            covariance[first, second] = value
            covariance[second, first] = value
        if np.isfinite(covariance).all():
            eigenvalues, eigenvectors = np.linalg.eigh(covariance)
            if eigenvalues[0] >= -_ROUNDING_OF_COVARIANCES * eigenvalues[-1]:
                return np.asarray(eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)), float)
        raise InputError(f"The covariances of {quoted(self.name)} are larger than its uncertainties allow.")
