"""A quadratic plus a penalised spline, averaged over the strength of the penalty.

For n points, each divided by its scale, the model is

    y = P·β + Z·b + noise,    noise ~ N(0, σ²),    b ~ N(0, g·σ²)

P (n, 3) holds the powers of x, which carry no penalty. Z = B·pinv(D), where B are cubic B-splines and D takes
third differences, so b are the third differences of the splines' coefficients. The larger the flexibility g,
the more closely the curve follows the points.

Two decompositions serve every g. With P = Q·R, the quadratic is projected out of y and Z, which leaves ỹ and
Z̃ with ν = n − 3 degrees of freedom. With Z̃ = U·S·Vᵀ, the columns of U are independent *modes* of the
correction. Mode j has the amplitude z = Uᵀỹ in the data, and the variance σ²·E, where E = 1 + g·S².
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.numerics.arrays import Array

POLYNOMIAL_TERMS = 3
FEWEST_POINTS = POLYNOMIAL_TERMS + 1
#: From this many points up, the correction can follow fine structure.
MANY_POINTS = 100
MOST_SEGMENTS = 300
FEWEST_SEGMENTS = 60
_POINTS_PER_SEGMENT = 4
_FLEXIBILITIES = 60
#: A mode whose singular value is below this share of the largest is left out.
NEGLIGIBLE_MODE = 1e-9
#: Exact synthetic data would give a variance of zero, or make outliers of rounding errors.
LEAST_VARIANCE = 1e-10  # ppm²
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Basis:
    """Uniform cubic B-splines over `low` to `high`, whose end segments go on beyond.

    `inverse_differences` is pinv(D), of shape (segments + 3, segments).
    """

    low: float
    high: float
    segments: int
    inverse_differences: Array

    def powers(self, x: Array) -> Array:
        """P, of shape (len(x), 3), with x scaled to run from −1 to 1."""
        return np.asarray(np.vander(2 * self._fraction(x) - 1, POLYNOMIAL_TERMS, increasing=True), float)

    def splines(self, x: Array) -> Array:
        """Z = B·pinv(D), of shape (len(x), segments)."""
        in_segments = self._fraction(x) * self.segments
        segment = np.clip(np.floor(in_segments), 0, self.segments - 1).astype(int)
        t = in_segments - segment
        # Four B-splines overlap each segment. These are six times their values, t of the way along it.
        pieces = ((1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3)
        b_splines = np.zeros((len(x), self.segments + 3))
        for offset, piece in enumerate(pieces):
            b_splines[np.arange(len(x)), segment + offset] = piece / 6
        return b_splines @ self.inverse_differences

    def _fraction(self, x: Array) -> Array:
        return (x - self.low) / (self.high - self.low)


@functools.lru_cache(maxsize=8)
def _inverse_differences(segments: int) -> Array:
    """pinv(D), which is kept for the whole process although its last digits depend on the number of threads.

    So only `fit_smooth` calls this, and only stages call that. A fit carries its own matrix for predictions.
    """
    differences = np.diff(np.eye(segments + 3), POLYNOMIAL_TERMS, axis=0)
    return np.asarray(np.linalg.pinv(differences), float)


@dataclass(frozen=True, eq=False)
class Modes:
    """What the two decompositions give, for k modes.

    Attributes
    ----------
    inverse_r : (3, 3)
        R⁻¹.
    q_y, q_z : (3,) and (3, segments)
        Qᵀy and QᵀZ.
    left, singular, right : (n, k), (k,) and (segments, k)
        U, S and V.
    amplitude : (k,)
        z = Uᵀỹ.
    rest : (n,)
        r₀ = ỹ − U·z, which no flexibility can fit.
    rest_share : (n,)
        1 − ΣQ² − ΣU², summed along each row: one less the leverage of the most flexible fit.
    """

    inverse_r: Array
    q_y: Array
    q_z: Array
    left: Array
    singular: Array
    right: Array
    amplitude: Array
    rest: Array
    rest_share: Array

    def shrinkage(self, flexibility: Array) -> Array:
        """E = 1 + g·S², with a row for each g. A fit leaves 1/E of each mode in its residuals."""
        return 1 + np.outer(flexibility, self.singular**2)


class CurveEstimate(NamedTuple):
    """û and its variance, in the units of u. A new point adds ``noise_variance`` times its scale²."""

    value: Array
    variance: Array


@dataclass(frozen=True, eq=False)
class SmoothFit:
    """A fit of u(x) to n points. Variances and errors are in units of each point's scale.

    Attributes
    ----------
    ends
        The least and greatest x of the points.
    flexibility, weight, variance
        The values of g that were tried, their likelihoods π, which sum to 1, and σ² for each.
    loo_error : (n,)
        For each point, the prediction from the others less its own value, with π as all the points give it.
    studentised : (n,)
        Each residual over its standard deviation, at the likeliest g.
    """

    basis: Basis
    ends: tuple[float, float]
    modes: Modes
    flexibility: Array
    weight: Array
    variance: Array
    loo_error: Array
    studentised: Array

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.loo_error) - POLYNOMIAL_TERMS

    @property
    def noise_variance(self) -> float:
        """Σπ·σ²."""
        return float(self.weight @ self.variance)

    def predict(self, x: Array) -> CurveEstimate:
        """The curve at any x, with its variance."""
        blocks = [self._predict(block) for block in np.array_split(x, len(x) // _ROWS_AT_ONCE + 1)]
        u = np.concatenate([block.value for block in blocks])
        variance = np.concatenate([block.variance for block in blocks])
        if len(self.loo_error) >= MANY_POINTS:
            first, last = self.ends
            for end, is_beyond in [(first, x < first), (last, x > last)]:
                if is_beyond.any():
                    u[is_beyond] = self._continued_from(end, x[is_beyond])
        return CurveEstimate(value=u, variance=variance)

    def _continued_from(self, end: float, x: Array) -> Array:
        """The quadratic alone goes on, for the last wiggle of a fine correction says nothing of the next."""
        trend = self.basis.powers(np.append(x, end)) @ self.modes.inverse_r @ self.modes.q_y
        return np.asarray(trend[:-1] - trend[-1] + self._predict(np.array([end])).value, float)

    def _predict(self, x: Array) -> CurveEstimate:
        """With the rows P* and Z* at a new x, let a = P*·R⁻¹ and ζ = Z* − a·QᵀZ. For one g,

            μ = a·Qᵀy + ζV·(g·S·z/E)
            v = σ²·[|a|² + g·|ζ − ζV·Vᵀ|² + g·Σ(ζV)²/E]

        The terms of v are the errors of the quadratic, of the part of the correction that the points cannot
        see, and of the modes. Over all g, the value is û = Σπ·μ and the variance is Σπ·(v + (μ − û)²).
        """
        modes = self.modes
        shrinkage = modes.shrinkage(self.flexibility)
        a = self.basis.powers(x) @ modes.inverse_r
        zeta = self.basis.splines(x) - a @ modes.q_z
        along_modes = zeta @ modes.right
        unseen_square = np.sum((zeta - along_modes @ modes.right.T) ** 2, axis=1)

        coefficients = self.flexibility[:, None] * modes.singular * modes.amplitude / shrinkage
        corrections = along_modes @ coefficients.T
        mean_correction = corrections @ self.weight

        prior_variance = self.weight * self.variance * self.flexibility
        of_quadratic = self.noise_variance * np.sum(a**2, axis=1)
        of_unseen = prior_variance.sum() * unseen_square
        of_modes = along_modes**2 @ (prior_variance @ (1 / shrinkage))
        between_flexibilities = (corrections - mean_correction[:, None]) ** 2 @ self.weight
        return CurveEstimate(
            value=a @ modes.q_y + mean_correction,
            variance=of_quadratic + of_unseen + of_modes + between_flexibilities,
        )


def fit_smooth(
    x: Array,
    u: Array,
    scale: Array,
    span: tuple[float, float],
    smoothing: float | None = None,
    most_segments: int = MOST_SEGMENTS,
) -> SmoothFit:
    """Fit u(x) to four or more points. For each g,

        σ² = (|r₀|² + Σz²/E)/ν
        restricted log-likelihood = −(ν·ln σ² + Σ ln E)/2
        residual e = r₀ + U·(z/E),    1 − h = 1 − ΣQ² − ΣU² + ΣU²/E

    where h is the leverage. The leave-one-out error is −Σπ·e/(1 − h), which needs no refit, and the
    studentised residual is e/√((1 − h)·σ²).

    Parameters
    ----------
    x, u : (n,)
    scale : (n,)
        The change in u that counts as an error of one at each point.
    span
        The least and greatest x at which the fit will be used.
    smoothing
        From 0, through every point, to 1, the bare quadratic. None averages over that range.
    """
    low, high = span
    segments = int(np.clip(len(x) // _POINTS_PER_SEGMENT, FEWEST_SEGMENTS, most_segments))
    basis = Basis(low=low, high=high, segments=segments, inverse_differences=_inverse_differences(segments))
    modes = _decompose(basis.powers(x) / scale[:, None], basis.splines(x) / scale[:, None], u / scale)
    degrees_of_freedom = len(x) - POLYNOMIAL_TERMS

    flexibility = flexibilities(modes.singular[0], modes.singular[-1], smoothing)
    shrinkage = modes.shrinkage(flexibility)
    sum_of_squares = modes.rest @ modes.rest + np.sum(modes.amplitude**2 / shrinkage, axis=1)
    variance = np.maximum(sum_of_squares / degrees_of_freedom, LEAST_VARIANCE)
    log_likelihood = -0.5 * (degrees_of_freedom * np.log(variance) + np.sum(np.log(shrinkage), axis=1))
    weight = np.exp(log_likelihood - log_likelihood.max())
    weight /= weight.sum()

    residual = modes.rest + (modes.amplitude / shrinkage) @ modes.left.T
    one_less_leverage = modes.rest_share + (1 / shrinkage) @ (modes.left**2).T
    one_less_leverage = np.maximum(one_less_leverage, np.finfo(float).tiny)
    likeliest = np.argmax(weight)
    return SmoothFit(
        basis=basis,
        ends=(float(x.min()), float(x.max())),
        modes=modes,
        flexibility=flexibility,
        weight=weight,
        variance=variance,
        loo_error=-weight @ (residual / one_less_leverage),
        studentised=residual[likeliest] / np.sqrt(one_less_leverage[likeliest] * variance[likeliest]),
    )


def _decompose(powers: Array, splines: Array, y: Array) -> Modes:
    """From P, Z and y, each with its rows divided by the points' scales."""
    degrees_of_freedom = len(y) - POLYNOMIAL_TERMS
    q, r = np.linalg.qr(powers)
    q_y = q.T @ y
    q_z = q.T @ splines
    detrended = y - q @ q_y
    left, singular, right_transposed = np.linalg.svd(splines - q @ q_z, full_matrices=False)
    rank = int(np.sum(singular > NEGLIGIBLE_MODE * singular[0]))
    mode_count = max(1, min(degrees_of_freedom, rank))
    left = left[:, :mode_count]
    amplitude = left.T @ detrended
    if mode_count < degrees_of_freedom:
        rest = detrended - left @ amplitude
        rest_share = np.maximum(1 - np.sum(q**2, axis=1) - np.sum(left**2, axis=1), 0)
    else:
        # The modes span everything, so nothing is left, whatever rounding says.
        rest = rest_share = np.zeros(len(y))
    return Modes(
        inverse_r=np.linalg.pinv(r),
        q_y=q_y,
        q_z=q_z,
        left=left,
        singular=singular[:mode_count],
        right=right_transposed[:mode_count].T,
        amplitude=amplitude,
        rest=rest,
        rest_share=rest_share,
    )


def flexibilities(strongest: Array, weakest: Array, smoothing: float | None) -> Array:
    """Log-spaced g, from one that fits 1 % of the strongest mode to one that fits 99 % of the weakest.

    The arguments are those modes' singular values, for one fit or for several. The g get a last axis.
    """
    stiffest = np.expand_dims(0.01 / strongest**2, -1)
    supplest = np.expand_dims(100 / weakest**2, -1)
    steps = np.linspace(0, 1, _FLEXIBILITIES) if smoothing is None else np.array([1 - smoothing])
    return np.asarray(stiffest * (supplest / stiffest) ** steps, float)
