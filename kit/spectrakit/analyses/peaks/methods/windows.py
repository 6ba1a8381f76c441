"""The samples round many peaks, laid end to end so that one array operation serves them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spectrakit.numerics.arrays import Array, Indices, ranges


@dataclass(frozen=True, eq=False)
class Windows:
    """Each entry is the straight piece from one sample to the next, and belongs to the peak `owner`.

    x counts from the peak's top sample, and y from the baseline. `variance` is that of the first sample.
    """

    count: int
    owner: Indices
    x0: Array
    x1: Array
    y0: Array
    y1: Array
    variance: Array

    @classmethod
    def cut(
        cls, x: Array, y: Array, noise: Array, gain: float, top: Indices, first: Indices, last: Indices
    ) -> "Windows":
        at, owner = ranges(first, last)
        origin = x[top][owner]
        variance = noise[at] ** 2 + gain * np.maximum(y[at], 0)
        return cls(len(top), owner, x[at] - origin, x[at + 1] - origin, y[at], y[at + 1], variance)

    @cached_property
    def step(self) -> Array:
        return self.x1 - self.x0

    def total(self, values: Array) -> Array:
        return np.asarray(np.bincount(self.owner, values, self.count), float)

    def by_side(self, values: Array) -> Array:
        """The totals before and after the top, as two rows."""
        return np.asarray(np.bincount(self._side, values, 2 * self.count), float).reshape(2, -1)

    @cached_property
    def _side(self) -> Indices:
        return self.owner + self.count * (self.x0 >= 0)

    @cached_property
    def _extent(self) -> tuple[Array, Array]:
        return np.maximum(self.y0, self.y1), 1 / np.maximum(np.abs(self.y1 - self.y0), 1e-150)

    def share_above(self, level: Array) -> Array:
        high, inverse_rise = self._extent
        return np.clip((high - level[self.owner]) * inverse_rise, 0, 1)

    def reach(self, level: Array) -> Array:
        """How far each peak stays above its `level`, before and after the top, as two rows.

        Adding up the stretches above the level is unbiased, whereas noise brings the first crossing inwards.
        """
        return self.by_side(self.share_above(level) * self.step)
