"""Natural isotopic abundances.

isotopes.csv holds the IUPAC/CIAAW best measurements, as given by pyciaaw 1.3.2 (MIT licence), with In-113
corrected to 0.04281. Their uncertainties describe one reference material, not the variation in nature.
"""

import csv
import functools
from importlib import resources
from typing import NamedTuple

import numpy as np

from spectrakit.chem.patterns import Pattern
from spectrakit.numerics.arrays import Array


class _Isotope(NamedTuple):
    mass_number: float
    abundance: float
    sd: float


@functools.cache
def natural_elements() -> dict[str, Pattern]:
    """The pattern of every element that has a natural composition, by symbol, in order of atomic number."""
    text = resources.files(__package__).joinpath("isotopes.csv").read_text(encoding="utf-8")
    _header, *rows = csv.reader(text.splitlines())
    by_element: dict[str, list[_Isotope]] = {}
    for symbol, mass_number, abundance, sd in rows:
        isotope = _Isotope(mass_number=float(mass_number), abundance=float(abundance), sd=float(sd or 0))
        by_element.setdefault(symbol, []).append(isotope)
    return {symbol: _element_pattern(symbol, isotopes) for symbol, isotopes in by_element.items()}


def _element_pattern(symbol: str, isotopes: list[_Isotope]) -> Pattern:
    abundance = np.array([isotope.abundance for isotope in isotopes])
    abundance /= abundance.sum()
    spread = _covariance_factor(abundance, sd=np.array([isotope.sd for isotope in isotopes]))
    return Pattern(
        mz=np.array([isotope.mass_number for isotope in isotopes]),
        abundance=abundance,
        spread={symbol: spread} if spread.any() else {},
    )


def _covariance_factor(abundance: Array, sd: Array) -> Array:
    """A matrix F of shape (isotopes, isotopes), such that F·Fᵀ is the covariance of the abundances.

    The table gives each abundance a standard deviation, but no correlations. Since abundances sum to one,
    their errors offset each other. So independent errors are passed through the Jacobian of the division by
    their sum, which gives F[i, j] = (δ[i, j] − abundance[i])·sd[j]. Each row is then scaled to the length
    sd[i], so that every abundance keeps its stated error.
    """
    jacobian = np.eye(len(sd)) - abundance[:, None]
    factor = jacobian * sd
    row_length = np.linalg.norm(factor, axis=1)
    scale = np.divide(sd, row_length, out=np.zeros_like(sd), where=row_length > 0)
    scaled: Array = factor * scale[:, None]
    return scaled
