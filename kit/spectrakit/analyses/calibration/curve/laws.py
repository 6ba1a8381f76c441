"""Instrument laws: the transform of mass that is nearly a straight line in position."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array

#: A little above this, exp overflows.
_LARGEST_EXPONENT = 700


@dataclass(frozen=True)
class Law:
    """u = T(m), with T(m) = m to the `power`, or ln m for a power of 0.

    If `reciprocal`, the position is a frequency and u is straight in x = 1/position.
    """

    name: str
    description: str
    power: float
    reciprocal: bool = False

    def abscissa(self, position: Array) -> Array:
        """x, in which u is straight. Applied to x, it gives the position back."""
        return 1 / position if self.reciprocal else position

    def straighten(self, mz: Array) -> Array:
        """u = T(m)."""
        return mz**self.power if self.power else np.log(mz)

    def mass(self, u: Array) -> Array:
        """The inverse of T. NaN where no mass gives u."""
        if not self.power:
            return np.exp(np.where(u < _LARGEST_EXPONENT, u, np.nan))
        return np.where(u > 0, u, np.nan) ** (1 / self.power)

    def one_ppm(self, mz: Array) -> Array:
        """The change in u when m changes by 1 ppm: 1e-6·|m·dT/dm|."""
        return 1e-6 * self.power * mz**self.power if self.power else np.full_like(mz, 1e-6)


LAWS = {
    law.name: law
    for law in (
        Law("plate", "√m is linear in distance", 0.5),
        Law("tof", "√m is linear in flight time", 0.5),
        Law("exponential", "ln m is linear in time", 0),
        Law("icr", "m is linear in 1/frequency", 1, reciprocal=True),
        Law("orbitrap", "√m is linear in 1/frequency", 0.5, reciprocal=True),
        Law("mz", "m is linear in position", 1),
    )
}


def ppm(measured: Array, true: Array) -> Array:
    """The relative error in parts per million."""
    return 1e6 * (measured - true) / true


def looks_calibrated(position: Array, mz: Array) -> bool:
    """Whether the positions are already m/z, to 1 %."""
    return bool(np.all(np.abs(position / mz - 1) <= 0.01))


def straightest_law(position: Array, mz: Array, position_is_time: bool = False) -> Law:
    """The law under which a straight line misses the references least. It takes three to tell."""
    # A plate and a flight tube have the same law, so only the unit of position tells them apart.
    twin = "plate" if position_is_time else "tof"
    laws = [law for law in LAWS.values() if law.name != twin]
    if not np.all(position > 0):
        laws = [law for law in laws if not law.reciprocal]
    return min(laws, key=lambda law: _mean_square_residual(law, position, mz))


def _mean_square_residual(law: Law, position: Array, mz: Array) -> float:
    """Of the best straight line under this law, in ppm²."""
    x = law.abscissa(position)
    u = law.straighten(mz)
    one_ppm = law.one_ppm(mz)
    line = np.polynomial.Polynomial.fit(x, u, 1, w=1 / one_ppm)
    return float(np.mean(((line(x) - u) / one_ppm) ** 2))
