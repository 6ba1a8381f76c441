"""One analyte's calibration: the response u against concentration, with first-order errors."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Indices, Mask

_MOST_EXCESS = 10.0


@dataclass(frozen=True, eq=False)
class Responses:
    """Over the samples. Each column of `shifts` is one standard deviation of an error that several share."""

    u: Array
    variance: Array
    shifts: Array


@dataclass(frozen=True, eq=False)
class Standards:
    """Over the samples. `value` is NaN for those that do not calibrate, and `group` numbers the materials."""

    value: Array
    sd: Array
    group: Indices


@dataclass(frozen=True, eq=False)
class Curve:
    """c = (u − `zero` @ u)/`slope`, where `slope` = `slope_row` @ u.

    `excess` is the relative scatter of the standards beyond their errors, and `zero_variance` the blanks'.
    """

    slope: float
    intercept: float
    slope_error: float
    slope_row: Array
    zero: Array
    excess: float
    zero_variance: float
    chi2: float
    freedom: int


def calibrated(responses: Responses, standards: Standards, blanks: Mask, has_intercept: bool) -> Curve | None:
    """None if no standard has the analyte, or the response does not rise with it."""
    is_known = np.isfinite(responses.u) & (responses.variance > 0)
    u, blanks = np.where(is_known, responses.u, 0), blanks & is_known
    used = np.isfinite(standards.value) & is_known
    c = standards.value[used]
    if not np.any(c > 0):
        return None
    has_intercept = has_intercept and len(set(c.tolist())) > 1
    design = np.column_stack([c, np.ones(len(c))][: 1 + has_intercept])
    mean_blank = blanks / max(blanks.sum(), 1)
    # A line through the origin starts from the blanks.
    from_u = np.eye(len(u))[used] - (0 if has_intercept else mean_blank)
    observed, variance, freedom = from_u @ u, responses.variance[used], len(c) - design.shape[1]
    # Materials' own uncertainties matter for the weights only if there are several to weigh.
    groups = standards.group[used]
    uncertain = np.outer(standards.sd[used], standards.sd[used]) * (groups[:, None] == groups)

    def fitted(slope: float, excess: float) -> tuple[Array, float]:
        covariance = np.diag(variance + (excess * slope * c) ** 2) + slope**2 * uncertain
        weighted = np.linalg.solve(covariance, design)
        rows = np.linalg.solve(design.T @ weighted, weighted.T)
        residual = observed - design @ rows @ observed
        return rows, float(residual @ np.linalg.solve(covariance, residual))

    slope = float(np.linalg.lstsq(design, observed)[0][0])
    chi2, excess = fitted(slope, 0)[1], 0.0
    if chi2 > freedom > 0:
        low, excess = 1e-5, _MOST_EXCESS
        for _ in range(14):
            middle = np.sqrt(low * excess)
            low, excess = (middle, excess) if fitted(slope, middle)[1] > freedom else (low, middle)
    rows = fitted(slope, excess)[0]
    if not (slope := float(rows[0] @ observed)) > 0:
        return None
    total = np.diag(variance + (excess * slope * c) ** 2) + slope**2 * uncertain
    spread = np.var(u[blanks], ddof=1) - responses.variance[blanks].mean() if blanks.sum() > 1 else 0.0
    return Curve(
        slope,
        float(rows[1] @ observed if has_intercept else mean_blank @ u),
        float(np.sqrt(rows[0] @ total @ rows[0])),
        rows[0] @ from_u,
        rows[1] @ from_u if has_intercept and not blanks.any() else mean_blank,
        float(excess),
        max(float(spread), 0.0),
        chi2,
        freedom,
    )


def concentrations(curve: Curve, responses: Responses) -> Array:
    return np.asarray((responses.u - curve.zero @ np.nan_to_num(responses.u)) / curve.slope, float)


def moved(curve: Curve, c: Array, shifts: Array) -> Array:
    """How the concentrations `c` answer each column of changes in u."""
    known = np.nan_to_num(shifts)
    return np.asarray(
        (shifts - curve.zero @ known - np.outer(c, curve.slope_row @ known)) / curve.slope, float
    )


def variances(curve: Curve, c: Array, responses: Responses, standards: Standards, blanks: Mask) -> Array:
    own = responses.variance + (curve.excess * curve.slope * c) ** 2 + curve.zero_variance
    others, zero, row = np.nan_to_num(own), curve.zero, curve.slope_row
    # A standard or a blank is part of its own correction.
    variance = (
        own * (1 - 2 * (zero + c * row))
        + zero**2 @ others
        + 2 * c * (zero * row @ others)
        + c**2 * (row**2 @ others)
    )
    is_standard = np.isfinite(standards.value)
    materials = (standards.group[:, None] == np.unique(standards.group[is_standard])) * (
        standards.sd * is_standard
    )[:, None]
    by_values = (zero * ~blanks) @ materials + np.outer(c, row @ materials)
    shared = np.sum(moved(curve, c, responses.shifts) ** 2, axis=1) + np.sum(by_values**2, axis=1)
    return np.asarray(np.maximum(variance, 0) / curve.slope**2 + shared, float)
