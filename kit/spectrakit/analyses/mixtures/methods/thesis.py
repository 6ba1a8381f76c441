"""The calculations of Monteiro (1969), as printed."""

import numpy as np
from numpy.typing import ArrayLike

from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.fitting.linear import fit_linear

#: The program's windows for water, nitrogen and oxygen, in u.
AIR_WINDOWS = ((18.010, 18.011), (27.999, 28.010), (31.970, 32.020))


def rank_by_elimination(data: Array, sd: Array) -> int:
    """Gaussian elimination with full pivoting, until all that is left is within five of its own errors."""
    rest, variance = data.copy(), sd**2
    for rank in range(min(data.shape)):
        clear = np.abs(rest) * (rest**2 > 25 * variance)
        if not clear.any():
            return rank
        row, column = np.unravel_index(np.argmax(clear), rest.shape)
        down, across = rest[:, [column]] / rest[row, column], rest[[row]] / rest[row, column]
        variance = (
            variance
            + down**2 * variance[[row]]
            + across**2 * (variance[:, [column]] + down**2 * variance[row, column])
        )
        rest = rest - down * rest[[row]]
    return int(min(data.shape))


def from_unique_peaks(data: Array, unique: Indices) -> tuple[Array, Array]:
    """C is the unique peaks themselves, and S follows from all mixtures at once."""
    c = data[:, unique]
    return c, np.array(np.linalg.lstsq(c, data)[0].T, float)


def proportional_groups(data: Array, tolerance: float) -> list[Indices]:
    """The program's rule: channels whose ratios to the first mixture agree. The largest group comes first."""
    left = np.flatnonzero(data[0] > 0)
    ratios, groups = data / np.where(data[0] > 0, data[0], 1), []
    while len(left):
        same = np.all(np.abs(ratios[:, left] - ratios[:, left[:1]]) <= tolerance, axis=0)
        groups.append(left[same])
        left = left[~same]
    return sorted((each for each in groups if len(each) > 1), key=len, reverse=True)


def q_and_k(data: Array, c: Array) -> tuple[Array, Array]:
    """Q′ of equation 40 over the first n mixtures, with its last row −1, and K of equation 38."""
    size = c.shape[1]
    if np.linalg.cond(c[:size]) > 1e12 or not np.all((q := np.linalg.inv(c[:size].T))[-1]):
        return np.full((size, size), np.nan), np.full(size, np.nan)
    q = -q / q[-1]
    spectra = data[:size].T @ q
    return q, spectra[np.argmax(np.abs(spectra), axis=0), np.arange(size)] / 100


def meyerson(first: Array, second: Array, strong: Mask) -> Array:
    """Two pure spectra from two mixtures, by the extreme ratios of their `strong` peaks."""
    angles = np.arctan2(np.maximum(first[strong], 0), np.maximum(second[strong], 0))
    # Angles instead of ratios allow a peak that one mixture lacks.
    low, high = angles.min(), angles.max()
    return np.column_stack(
        [np.cos(low) * first - np.sin(low) * second, np.sin(high) * second - np.cos(high) * first]
    )


def without_background(data: Array, background: Array, markers: Indices, rescale: bool) -> Array:
    """g is the mean of B/h over the markers. The program gives g·h − B, and otherwise it is h − B/g."""
    g = np.mean(background[markers] / data[:, markers], axis=1, keepdims=True)
    return np.asarray(g * data - background if rescale else data - background / g, float)


def polynomial_smoother(time: Array, degree: int) -> Array:
    """An orthonormal basis B, with which B·Bᵀ·D is each channel's polynomial in time (Appendix I)."""
    unit = 2 * (time - time.min()) / (np.ptp(time) or 1) - 1
    return np.linalg.qr(np.polynomial.legendre.legvander(unit, degree))[0]


def decays(time: Array, data: Array, variance: Array) -> tuple[Array, Array, Array]:
    """Effusion: each channel's c in ln(h0/h) = c·(t − t0), its error, and its curvature in σ."""
    found, t = np.full((3, data.shape[1]), np.nan), time - time.mean()
    for at in np.flatnonzero(np.sum(usable := data > 3 * np.sqrt(variance), axis=0) >= 3):
        own = usable[:, at]
        weights, logarithm = data[own, at] / np.sqrt(variance[own, at]), np.log(data[own, at])
        design = np.vander(t[own], 3) * weights[:, None]
        observed = logarithm * weights
        slope, error = _leading_term(design[:, 1:], observed)
        found[0, at] = -slope
        found[1, at] = error
        if len(observed) > 3:
            curvature, error = _leading_term(design, observed)
            found[2, at] = curvature / error
    return found[0], found[1], found[2]


def _leading_term(weighted_design: Array, weighted_observed: Array) -> tuple[float, float]:
    """The first coefficient and its error, which grows if the scatter exceeds the stated noise."""
    fit = fit_linear(weighted_design, weighted_observed)
    variance = fit.unscaled_covariance[0, 0] * max(fit.residual_variance, 1)
    return fit.coefficients[0], variance**0.5


def antoine_temperature(pressure: ArrayLike, a: float, b: float, c: float) -> Array:
    """t = B/(A − log₁₀ p) − C. For torr and °C, toluene has 6.95464, 1344.8 and 219.482."""
    return np.asarray(b / (a - np.log10(pressure)) - c, float)
