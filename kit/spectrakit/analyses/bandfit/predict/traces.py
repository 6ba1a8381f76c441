"""A measured spectrum or a peak list, as arrays."""

from dataclasses import dataclass

from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Trace:
    """Intensities at rising positions, which are in the unit of the lines."""

    position: Array
    intensity: Array
