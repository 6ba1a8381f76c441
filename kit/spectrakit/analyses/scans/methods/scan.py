"""One raw scan, as the methods take it."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Scan:
    """The channels of one scan, each with a value for every sample. A missing value is NaN.

    Attributes
    ----------
    name, number
        What the input calls it, and its place there, from 1.
    x
        The column of sample numbers, times or frequencies. It rises.
    signal, fringe
        The spectrum, and the etalon's channel if there is one.
    """

    name: str
    number: int
    x: Array
    signal: Array
    fringe: Array | None

    def __str__(self) -> str:
        if self.name in ("", str(self.number)):
            return f"scan {self.number}"
        return f"scan {self.number} ({self.name!r})"

    def x_at(self, places: Array | float) -> Array:
        """`x` at `places`, which count samples from 0 and may lie between them."""
        return np.asarray(np.interp(places, np.arange(len(self.x)), self.x))
