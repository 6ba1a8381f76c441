"""The calculations of Monteiro (1969), as printed. `data` is always (mixtures, channels)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spectrakit.numerics.arrays import Array, Indices, Mask

#: The program's windows for water, nitrogen and oxygen, in u.
AIR_WINDOWS = ((18.010, 18.011), (27.999, 28.010), (31.970, 32.020))

_PIVOT_SIGMAS = 5


@dataclass(frozen=True, eq=False)
class ThesisMatrices:
    """What the thesis prints beside its spectra, for n components.

    Attributes
    ----------
    q : (n, n)
        Q′ of equation 40. Its column j combines the first n mixtures so that only component j is left, and
        its last row is −1.
    k : (n,)
        The diagonal of K in equation 38, M·Q′ = A·K: each such combination's largest peak over 100.
    """

    q: Array
    k: Array


def rank_by_elimination(data: Array, error: Array) -> int:
    """Gaussian elimination with full pivoting, until all that is left is within five of its own errors.

    With the pivot at (r, c), a step is D_ij −= f_i·D_rj, where f_i = D_ic/D_rc. With g_j = D_rj/D_rc, the
    variance, which starts as `error`², grows by f_i²·V_rj + g_j²·(V_ic + f_i²·V_rc).
    """
    rest = data.copy()
    variance = error**2
    for rank in range(min(data.shape)):
        candidates = np.where(rest**2 > _PIVOT_SIGMAS**2 * variance, np.abs(rest), 0)
        if not candidates.any():
            return rank
        row, column = np.unravel_index(np.argmax(candidates), rest.shape)
        row_factors = rest[:, [column]] / rest[row, column]
        column_factors = rest[[row]] / rest[row, column]
        variance = (
            variance
            + row_factors**2 * variance[[row]]
            + column_factors**2 * (variance[:, [column]] + row_factors**2 * variance[row, column])
        )
        rest = rest - row_factors * rest[[row]]
    return int(min(data.shape))


def from_unique_peaks(data: Array, unique_columns: Indices) -> tuple[Array, Array]:
    """The profiles C are the unique peaks themselves, and the spectra are Sᵀ = C⁺·D, from all mixtures."""
    profiles = data[:, unique_columns]
    return profiles, np.array(np.linalg.lstsq(profiles, data)[0].T, float)


def proportional_groups(data: Array, tolerance: float) -> list[Indices]:
    """The program's rule: groups of channels whose ratios to the first mixture agree, the largest first."""
    ratios = data / np.where(data[0] > 0, data[0], 1)
    ungrouped = np.flatnonzero(data[0] > 0)
    groups = []
    while len(ungrouped):
        agrees = np.all(np.abs(ratios[:, ungrouped] - ratios[:, ungrouped[:1]]) <= tolerance, axis=0)
        if agrees.sum() > 1:
            groups.append(ungrouped[agrees])
        ungrouped = ungrouped[~agrees]
    return sorted(groups, key=len, reverse=True)


def thesis_matrices(data: Array, profiles: Array) -> ThesisMatrices:
    """Q′ is the inverse of the first n mixtures' Cᵀ, with scaled columns. It is NaN if there is none."""
    count = profiles.shape[1]
    undefined = ThesisMatrices(q=np.full((count, count), np.nan), k=np.full(count, np.nan))
    if np.linalg.cond(profiles[:count]) > 1e12:
        return undefined
    inverse = np.linalg.inv(profiles[:count].T)
    if not np.all(inverse[-1]):
        return undefined
    q = -inverse / inverse[-1]
    spectra = data[:count].T @ q
    base_peaks = spectra[np.argmax(np.abs(spectra), axis=0), np.arange(count)]
    return ThesisMatrices(q=q, k=base_peaks / 100)


def meyerson_spectra(first: Array, second: Array, is_strong: Mask) -> Array:
    """Two pure spectra (channels, 2) from the spectra h1 and h2 of two mixtures, in no particular scale.

    With r = h1/h2 over the strong peaks, they are h1 − r_min·h2 and r_max·h2 − h1. The angle arctan(r) stands
    in for r, which allows a peak that one mixture lacks.
    """
    angles = np.arctan2(np.maximum(first[is_strong], 0), np.maximum(second[is_strong], 0))
    low = angles.min()
    high = angles.max()
    return np.column_stack(
        [np.cos(low) * first - np.sin(low) * second, np.sin(high) * second - np.cos(high) * first]
    )


def without_background(data: Array, background: Array, markers: Indices, rescale: bool) -> Array:
    """Each mixture h less the `background` B (channels,), scaled by g, the mean of B/h over the `markers`.

    It is h − B/g, or with `rescale` the program's g·h − B.
    """
    ratio = np.mean(background[markers] / data[:, markers], axis=1, keepdims=True)
    return np.asarray(ratio * data - background if rescale else data - background / ratio, float)


def polynomial_basis(time: Array, degree: int) -> Array:
    """Orthonormal B (mixtures, degree + 1), so that B·Bᵀ·D is each channel's polynomial (Appendix I)."""
    unit_time = 2 * (time - time.min()) / (np.ptp(time) or 1) - 1
    return np.linalg.qr(np.polynomial.legendre.legvander(unit_time, degree))[0]


def antoine_temperature(pressure: ArrayLike, a: float, b: float, c: float) -> Array:
    """The temperature at which a liquid has a given vapour pressure: t = B/(A − log₁₀ p) − C.

    Parameters
    ----------
    pressure
        p, in the unit that the constants are meant for.
    a, b, c
        Antoine's constants. For torr and °C, toluene has 6.95464, 1344.8 and 219.482.

    Returns
    -------
    numpy.ndarray
        t, with the shape of `pressure`.
    """
    return np.asarray(b / (a - np.log10(pressure)) - c, float)
