"""Fit many groups of peaks at once, by Levenberg and Marquardt's method.

A spectrum can have thousands of groups, and scipy's solvers take them one by one. The model of a group is

    y = baseline + Σ heightₚ·shape((x − centreₚ)/width, form)

A row of parameters has the baseline, the width and the form, and then each peak's height and centre. A
Jacobian J has the shape (groups, parameters, samples), so the normal matrix is J·Jᵀ.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.line_shapes import Shape

BASELINE = 0
WIDTH = 1
FORM = 2
SHARED_PARAMETERS = 3
HEIGHTS = slice(SHARED_PARAMETERS, None, 2)
CENTRES = slice(SHARED_PARAMETERS + 1, None, 2)
#: For derivatives by finite differences.
DIFFERENCE_STEP = 1e-5

#: The bounds, in units of the starting width.
_NARROWEST = 0.2
_WIDEST = 5
_FURTHEST_SHIFT = 1
_MOST_STEPS = 40
_FIRST_DAMPING = 1e-3
_DAMPING_AFTER_SUCCESS = 0.2
_DAMPING_AFTER_FAILURE = 10
#: A step must promise to lower the sum of squares by this share of one sample's part in it.
_LEAST_GAIN = 1e-2
_REFUTING_SD = 3


@dataclass(frozen=True, eq=False)
class Batch:
    """A row of samples for each group, scaled so that widths and heights are near 1.

    `is_used` is false for padding, and for samples that are left out.
    """

    x: Array
    y: Array
    variance: Array
    is_used: Mask


@dataclass(frozen=True, eq=False)
class Solution:
    """For each group: a row of parameters, their covariance matrix, and the residuals' sum of squares."""

    parameters: Array
    covariance: Array
    sum_of_squares: Array


def starting_parameters(shape: Shape, heights: Array, centres: Array) -> Array:
    """Rows of parameters with a width of 1, for `heights` and `centres` of the shape (groups, peaks)."""
    group_count, peak_count = heights.shape
    parameters = np.zeros((group_count, SHARED_PARAMETERS + 2 * peak_count))
    parameters[:, WIDTH] = 1
    parameters[:, FORM] = shape.form_start
    parameters[:, HEIGHTS] = np.maximum(heights, 0)
    parameters[:, CENTRES] = centres
    return parameters


def free_parameter_count(shape: Shape, parameters: Array) -> int:
    """The length of a row, less the form if the shape has none."""
    count: int = parameters.shape[1]
    return count if shape.form_range else count - 1


def solve(shape: Shape, batch: Batch, start: Array) -> Solution:
    """Minimise each group's unweighted sum of squares, within the bounds.

    A step δ solves (J·Jᵀ + λ·diag(J·Jᵀ))·δ = J·r for the residuals r, without the parameters that press
    against a bound. The damping λ falls if the step lowers the sum. Otherwise it rises, and the step is
    not taken. A group is done once its next step promises far less than the noise.
    """
    low, high = _bounds(shape, start)
    parameters = start.copy()
    damping = np.full(len(start), _FIRST_DAMPING)
    residuals, jacobian = _residuals_and_jacobian(shape, batch.x, batch.y, batch.is_used, parameters)
    sum_of_squares = np.sum(residuals**2, axis=1)
    sample_count = batch.is_used.sum(axis=1)
    active = np.arange(len(start))
    for _ in range(_MOST_STEPS):
        current = parameters[active]
        active_jacobian = jacobian[active]
        # J·r is minus half the gradient of the sum of squares.
        downhill = (active_jacobian @ residuals[active, :, None])[..., 0]
        presses_low = (current <= low[active]) & (downhill <= 0)
        presses_high = (current >= high[active]) & (downhill >= 0)
        is_free = ~(presses_low | presses_high)
        normal = _damped_normal_matrix(active_jacobian * is_free[..., None], damping[active])
        step = np.linalg.solve(normal, (downhill * is_free)[..., None])[..., 0]

        promised_gain = np.sum(step * downhill, axis=1)
        is_worthwhile = promised_gain > _LEAST_GAIN * sum_of_squares[active] / sample_count[active] + 1e-14
        active = active[is_worthwhile]
        if not len(active):
            break

        trial = np.clip((current + step)[is_worthwhile], low[active], high[active])
        trial_residuals, trial_jacobian = _residuals_and_jacobian(
            shape, batch.x[active], batch.y[active], batch.is_used[active], trial
        )
        trial_sum = np.sum(trial_residuals**2, axis=1)
        is_better = trial_sum < sum_of_squares[active]
        improved = active[is_better]
        parameters[improved] = trial[is_better]
        sum_of_squares[improved] = trial_sum[is_better]
        residuals[improved] = trial_residuals[is_better]
        jacobian[improved] = trial_jacobian[is_better]
        damping[active] *= np.where(is_better, _DAMPING_AFTER_SUCCESS, _DAMPING_AFTER_FAILURE)

    # A form that lies on a bound counts as fixed.
    is_inside = (parameters > low) & (parameters < high)
    jacobian[:, FORM] *= is_inside[:, FORM, None]
    degrees_of_freedom = np.maximum(sample_count - free_parameter_count(shape, start), 1)
    covariance = _covariance(batch, jacobian, residual_variance=sum_of_squares / degrees_of_freedom)
    return Solution(parameters=parameters, covariance=covariance, sum_of_squares=sum_of_squares)


def _covariance(batch: Batch, jacobian: Array, residual_variance: Array) -> Array:
    """R·V·Rᵀ, where R = (J·Jᵀ)⁻¹·J is the parameters' response to the samples, and V their variances.

    Where the shape misses the data by more than the noise, the excess is added to every sample's variance.
    """
    noise_variance = np.sum(batch.variance * batch.is_used, axis=1) / batch.is_used.sum(axis=1)
    excess = np.maximum(residual_variance - noise_variance, 0)
    variance = batch.variance + excess[:, None]
    response = np.linalg.solve(_damped_normal_matrix(jacobian, np.full(len(jacobian), 1e-10)), jacobian)
    return np.asarray((response * variance[:, None]) @ response.transpose(0, 2, 1), float)


def with_known_baseline(shape: Shape, solution: Solution, variance: Array) -> Solution:
    """Use the knowledge that the local baseline is 0 with this `variance`, unless the fit refutes it.

    A free baseline would make an area half as uncertain again. This is a Kalman update: if c is the
    baseline's column of the covariance C, the gain is K = c/(c_baseline + variance). The parameters lose
    K·baseline, and C loses K·cᵀ.
    """
    baseline = solution.parameters[:, BASELINE]
    column = solution.covariance[:, BASELINE]
    variance_of_difference = column[:, BASELINE] + variance
    is_refuted = baseline**2 > _REFUTING_SD**2 * variance_of_difference
    gain = column / np.where(is_refuted, np.inf, variance_of_difference + 1e-300)[:, None]
    parameters = solution.parameters - gain * baseline[:, None]
    parameters[:, FORM] = np.clip(parameters[:, FORM], *_form_bounds(shape))
    return Solution(
        parameters=parameters,
        covariance=solution.covariance - gain[:, :, None] * column[:, None],
        sum_of_squares=solution.sum_of_squares,
    )


def is_clear_of_bounds(parameters: Array, start: Array) -> Mask:
    """Over (groups, peaks): false for a peak that vanished or ran into a bound, and so was not fitted."""
    width = parameters[:, WIDTH, None]
    has_stayed = np.abs(parameters - start)[:, CENTRES] < 0.999 * _FURTHEST_SHIFT
    return np.asarray((parameters[:, HEIGHTS] > 0) & has_stayed & (width > _NARROWEST) & (width < _WIDEST))


def _form_bounds(shape: Shape) -> tuple[float, float]:
    return shape.form_range or (0, 0)


def _bounds(shape: Shape, start: Array) -> tuple[Array, Array]:
    low = np.full_like(start, -np.inf)
    high = np.full_like(start, np.inf)
    low[:, WIDTH] = _NARROWEST
    high[:, WIDTH] = _WIDEST
    low[:, FORM], high[:, FORM] = _form_bounds(shape)
    low[:, HEIGHTS] = 0
    low[:, CENTRES] = start[:, CENTRES] - _FURTHEST_SHIFT
    high[:, CENTRES] = start[:, CENTRES] + _FURTHEST_SHIFT
    return low, high


def _damped_normal_matrix(jacobian: Array, damping: Array) -> Array:
    """J·Jᵀ + λ·diag(J·Jᵀ). A little more on the diagonal lets a fixed parameter have a row of zeros in J."""
    normal: Array = jacobian @ jacobian.transpose(0, 2, 1)
    diagonal_view = np.einsum("gii->gi", normal)
    diagonal_view += damping[:, None] * diagonal_view + 1e-12
    return normal


def _residuals_and_jacobian(
    shape: Shape, x: Array, y: Array, is_used: Mask, parameters: Array
) -> tuple[Array, Array]:
    """y less the model, and the model's derivative by each parameter. Both are 0 at unused samples."""
    # These broadcast to the shape (groups, peaks, samples).
    width = parameters[:, WIDTH, None, None]
    form = parameters[:, FORM, None, None]
    heights = parameters[:, HEIGHTS, None]
    u = (x[:, None] - parameters[:, CENTRES, None]) / width
    curves = shape.curve(u, form)
    by_centre = (shape.curve(u - DIFFERENCE_STEP, form) - curves) * (heights / (DIFFERENCE_STEP * width))

    jacobian = np.zeros((*parameters.shape, x.shape[1]))
    jacobian[:, BASELINE] = 1
    # ∂u/∂width = u·∂u/∂centre
    jacobian[:, WIDTH] = np.sum(by_centre * u, axis=1)
    jacobian[:, HEIGHTS] = curves
    jacobian[:, CENTRES] = by_centre
    if shape.form_range:
        change = (shape.curve(u, form + DIFFERENCE_STEP) - curves) * heights
        jacobian[:, FORM] = np.sum(change, axis=1) / DIFFERENCE_STEP
    residuals = y - parameters[:, BASELINE, None] - np.sum(curves * heights, axis=1)
    return residuals * is_used, jacobian * is_used[:, None]
