"""A quadratic plus a penalised spline, averaged over the strength of the penalty.

docs/calibration-method.md gives the equations, with the same symbols.
"""

import functools
from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array

POLYNOMIAL_TERMS = 3
MOST_SEGMENTS = 300
MANY_POINTS = 100
_STRENGTHS = 60
# Exact synthetic data would give a variance of zero, or make outliers of rounding errors.
_LEAST_VARIANCE = 1e-10  # ppm²
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True)
class Basis:
    """Uniform cubic B-splines over `low` to `high`, whose end segments go on beyond."""

    low: float
    high: float
    segments: int

    def rows(self, x: Array) -> tuple[Array, Array]:
        """P, the powers that carry no penalty, and Z = B·pinv(D)."""
        s = (x - self.low) / (self.high - self.low)
        segment = np.clip(np.floor(s * self.segments), 0, self.segments - 1).astype(int)
        t = s * self.segments - segment
        pieces = ((1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3)
        b = np.zeros((len(x), self.segments + 3))
        for offset, piece in enumerate(pieces):
            b[np.arange(len(x)), segment + offset] = piece / 6
        return self.powers(x), b @ _inverse_differences(self.segments)

    def powers(self, x: Array) -> Array:
        s = (x - self.low) / (self.high - self.low)
        return np.asarray(np.vander(2 * s - 1, POLYNOMIAL_TERMS, increasing=True), float)


@functools.lru_cache(maxsize=8)
def _inverse_differences(segments: int) -> Array:
    return np.asarray(np.linalg.pinv(np.diff(np.eye(segments + 3), POLYNOMIAL_TERMS, axis=0)), float)


@dataclass(frozen=True, eq=False)
class SmoothFit:
    """A fit of u(x). Variances and errors are in units of each point's scale.

    Attributes
    ----------
    g, weight, variance
        The strengths tried (larger is more flexible), their normalised likelihoods, and σ² for each.
    loo_error
        For each point, the prediction from the others less its own value.
    studentised
        Each residual over its standard deviation, at the likeliest g.
    """

    basis: Basis
    ends: tuple[float, float]
    inverse_r: Array
    q_y: Array
    q_z: Array
    v: Array
    singular: Array
    z: Array
    g: Array
    weight: Array
    variance: Array
    loo_error: Array
    studentised: Array

    @property
    def freedom(self) -> int:
        return len(self.loo_error) - POLYNOMIAL_TERMS

    @property
    def _shrinkage(self) -> Array:
        return 1 + np.outer(self.g, self.singular**2)

    def predict(self, x: Array) -> tuple[Array, Array]:
        """û and the variance of the curve there. A new point adds ``noise_variance`` times its scale²."""
        blocks = [self._predict(block) for block in np.array_split(x, len(x) // _ROWS_AT_ONCE + 1)]
        u, variance = (np.concatenate(part) for part in zip(*blocks, strict=True))
        if len(self.loo_error) >= MANY_POINTS:
            # The last wiggle of a fine correction says nothing of what lies beyond, so there it is held.
            for end, beyond in zip(self.ends, (x < self.ends[0], x > self.ends[1]), strict=True):
                if beyond.any():
                    trend = self.basis.powers(np.append(x[beyond], end)) @ self.inverse_r @ self.q_y
                    u[beyond] = trend[:-1] - trend[-1] + self._predict(np.array([end]))[0]
        return u, variance

    @property
    def noise_variance(self) -> float:
        return float(self.weight @ self.variance)

    def _predict(self, x: Array) -> tuple[Array, Array]:
        p, z = self.basis.rows(x)
        a = p @ self.inverse_r
        zeta = z - a @ self.q_z
        seen = zeta @ self.v
        unseen = np.sum((zeta - seen @ self.v.T) ** 2, axis=1)
        corrections = seen @ (self.g[:, None] * self.singular * self.z / self._shrinkage).T
        correction = corrections @ self.weight
        prior = self.weight * self.variance * self.g
        variance = (
            self.noise_variance * np.sum(a**2, axis=1)
            + prior.sum() * unseen
            + seen**2 @ (prior @ (1 / self._shrinkage))
            + (corrections - correction[:, None]) ** 2 @ self.weight
        )
        return a @ self.q_y + correction, variance


def fit_smooth(
    x: Array,
    u: Array,
    scale: Array,
    span: tuple[float, float],
    smoothing: float | None = None,
    most_segments: int = MOST_SEGMENTS,
) -> SmoothFit:
    """Fit four or more points.

    Parameters
    ----------
    scale
        The change in u that counts as an error of one at each point.
    span
        The least and greatest x at which the fit will be used.
    smoothing
        From 0, through every point, to 1, the bare quadratic. None averages over that range.
    """
    basis = Basis(*span, segments=int(np.clip(len(x) // 4, 60, most_segments)))
    freedom = len(x) - POLYNOMIAL_TERMS
    p, splines = (rows / scale[:, None] for rows in basis.rows(x))
    q, r = np.linalg.qr(p)
    q_y, q_z = q.T @ (u / scale), q.T @ splines
    y = u / scale - q @ q_y
    left, singular, right = np.linalg.svd(splines - q @ q_z, full_matrices=False)
    kept = max(1, min(freedom, int(np.sum(singular > 1e-9 * singular[0]))))
    left, singular, right = left[:, :kept], singular[:kept], right[:kept]
    z = left.T @ y
    # What no strength can fit. If the splines span everything it is zero, whatever rounding says.
    beyond = y - left @ z if kept < freedom else np.zeros(len(x))
    beyond_share = np.maximum(1 - np.sum(q**2, axis=1) - np.sum(left**2, axis=1), 0) * (kept < freedom)

    stiff, supple = 0.01 / singular[0] ** 2, 100 / singular[-1] ** 2
    steps = np.linspace(0, 1, _STRENGTHS) if smoothing is None else np.array([1 - smoothing])
    g = stiff * (supple / stiff) ** steps
    shrinkage = 1 + np.outer(g, singular**2)
    variance = np.maximum((beyond @ beyond + np.sum(z**2 / shrinkage, axis=1)) / freedom, _LEAST_VARIANCE)
    log_likelihood = -0.5 * (freedom * np.log(variance) + np.sum(np.log(shrinkage), axis=1))
    weight = np.exp(log_likelihood - log_likelihood.max())
    weight /= weight.sum()

    residual = beyond + (z / shrinkage) @ left.T
    one_less_leverage = np.maximum(beyond_share + (1 / shrinkage) @ (left**2).T, np.finfo(float).tiny)
    best = np.argmax(weight)
    return SmoothFit(
        basis,
        ends=(float(x.min()), float(x.max())),
        inverse_r=np.linalg.pinv(r),
        q_y=q_y,
        q_z=q_z,
        v=right.T,
        singular=singular,
        z=z,
        g=g,
        weight=weight,
        variance=variance,
        loo_error=-weight @ (residual / one_less_leverage),
        studentised=residual[best] / np.sqrt(one_less_leverage[best] * variance[best]),
    )
