"""Natural isotopic abundances.

isotopes.csv holds the IUPAC/CIAAW best measurements, as given by pyciaaw 1.3.2 (MIT licence), with In-113
corrected to 0.04281. Their uncertainties describe one reference material, not the variation in nature.
"""

import csv
import functools
from importlib import resources

import numpy as np

from spectrakit.chem.patterns import Pattern
from spectrakit.numerics.arrays import Array


@functools.cache
def natural_elements() -> dict[str, Pattern]:
    """Every element that has a natural composition, in order of atomic number."""
    text = resources.files(__package__).joinpath("isotopes.csv").read_text(encoding="utf-8")
    rows: dict[str, list[list[float]]] = {}
    for symbol, *numbers in list(csv.reader(text.splitlines()))[1:]:
        rows.setdefault(symbol, []).append([float(number or 0) for number in numbers])
    return {symbol: _element(symbol, np.array(isotopes)) for symbol, isotopes in rows.items()}


def _element(symbol: str, isotopes: Array) -> Pattern:
    mass_numbers, abundance, sd = isotopes.T
    abundance = abundance / abundance.sum()
    # Abundances sum to one, so their errors offset each other. Each keeps its stated size.
    spread = (np.eye(len(sd)) - abundance[:, None]) * sd
    size = np.linalg.norm(spread, axis=1)
    spread *= np.divide(sd, size, out=np.zeros_like(sd), where=size > 0)[:, None]
    return Pattern(mass_numbers, abundance, {symbol: spread} if spread.any() else {})
