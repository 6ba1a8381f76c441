"""Fit the instrument's profile, stretched, to every line of the average at once. Lengths are in points."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from spectrakit.numerics.arrays import Array, Mask, ranges

_BINS_PER_FWHM, _REACH, _STEPS = 8, 10, 8
#: Loose priors on a line's shift (in FWHM) and on the logarithm of its stretch. Only blends feel them.
_SHIFT_SD, _STRETCH_SD = 0.25, 0.25
_BLOCK, _MARGIN = 150, 45


@dataclass(frozen=True, eq=False)
class LineFits:
    """Rows of area, place and FWHM."""

    values: Array
    errors: Array


class _Model:
    """Works on the means of bins, whose noise is about independent."""

    def __init__(self, y: Array, places: Array, profile: Array, fwhm: float) -> None:
        self.size = size = max(int(fwhm / _BINS_PER_FWHM), 1)
        means = y[: len(y) // size * size].reshape(-1, size).mean(axis=1)
        known = np.isfinite(means)
        self.y, x = means[known], (np.flatnonzero(known) + 0.5) * size - 0.5
        self._profile = np.convolve(profile, np.ones(size) / size)
        self._grid = np.arange(len(self._profile)) - (len(self._profile) - 1) / 2
        self._slope = np.gradient(self._profile)
        reach = min(self._grid[-1] + 1, _REACH * fwhm)
        self._rows, self._owner = ranges(*np.searchsorted(x, [places - reach, places + reach]))
        self._x = x[self._rows]
        self.covered: Mask = np.bincount(self._rows, minlength=len(x)) > 0

    def linearised(self, values: Array) -> tuple[Array, sparse.csc_array]:
        """The residuals, and their derivatives by each line's area, place and logarithm of stretch."""
        area, place, stretch = values[:, self._owner]
        scale = np.exp(-stretch)
        u = (self._x - place) * scale
        shape, slope = (scale * np.interp(u, self._grid, each, 0, 0) for each in (self._profile, self._slope))
        entries = np.r_[shape, -area * slope * scale, -area * (shape + u * slope)]
        columns = (3 * self._owner + np.arange(3)[:, None]).ravel()
        jacobian = sparse.csc_array((entries, (np.tile(self._rows, 3), columns)), (len(self.y), values.size))
        return self.y - np.bincount(self._rows, area * shape, len(self.y)), jacobian


def fitted(y: Array, places: Array, profile: Array, fwhm: float) -> LineFits:
    scale = np.nanmax(np.abs(y))
    model = _Model(y / (scale or 1), places, profile, fwhm)
    if (freedom := model.covered.sum() - 3 * len(places)) < 1 or not len(places):
        return LineFits(*np.full((2, 3, len(places)), np.nan))
    start = np.array([np.zeros(len(places)), places, np.zeros(len(places))])
    spread = np.array([100 * fwhm, _SHIFT_SD * fwhm, _STRETCH_SD])[:, None]
    values, tightness = start, np.tile(spread.ravel() ** -2, len(places))
    # The first step finds the areas, since nothing else acts while they are zero.
    for step in range(_STEPS + 1):
        residual, jacobian = model.linearised(values)
        variance = max(np.sum(residual[model.covered] ** 2) / freedom, 1e-10)
        normal = (jacobian.T @ jacobian + sparse.diags_array(variance * tightness)).tocsc()
        if step == _STEPS:
            break
        pull = jacobian.T @ residual - variance * tightness * (values - start).T.ravel()
        change = splu(normal, permc_spec="NATURAL").solve(pull).reshape(-1, 3).T
        values = values + np.clip(change, -spread, spread)
    errors = np.sqrt(variance * _inverse_diagonal(normal)).reshape(-1, 3).T
    width = fwhm * np.exp(values[2])
    return LineFits(
        np.array([scale * values[0], values[1], width]),
        np.array([scale * errors[0], errors[1], width * errors[2]]),
    )


def _inverse_diagonal(normal: sparse.csc_array) -> Array:
    """In overlapping blocks, since far lines do not affect each other."""
    parts = []
    for start in range(0, normal.shape[0], _BLOCK):
        near = slice(max(start - _MARGIN, 0), start + _BLOCK + _MARGIN)
        parts.append(np.linalg.inv(normal[near, near].toarray()).diagonal()[start - near.start :][:_BLOCK])
    return np.asarray(np.abs(np.concatenate(parts)))
