"""Fit many groups of peaks at once, by Levenberg and Marquardt's method.

A spectrum can have thousands of groups, and scipy's solvers take them one by one. A row of parameters is
the local baseline, the FWHM, the shape's form, and then the height and the centre of each peak.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.line_shapes import Shape

BASELINE, WIDTH, FORM = range(3)
HEIGHTS, CENTRES = slice(3, None, 2), slice(4, None, 2)
_MOST_STEPS = 40
_DELTA = 1e-5


@dataclass(frozen=True, eq=False)
class Batch:
    """A row of samples for each group, scaled so that widths and heights are near 1. `real` masks padding."""

    x: Array
    y: Array
    variance: Array
    real: Mask


@dataclass(frozen=True, eq=False)
class Solution:
    parameters: Array
    covariance: Array
    squares: Array


def solve(shape: Shape, batch: Batch, start: Array) -> Solution:
    low, high = _bounds(shape, start)
    parameters, damping = start.copy(), np.full(len(start), 1e-3)
    residual, jacobian = _linearised(shape, batch.x, batch.y, batch.real, parameters)
    squares, busy = np.sum(residual**2, axis=1), np.arange(len(start))
    for _ in range(_MOST_STEPS):
        now, slopes = parameters[busy], jacobian[busy]
        gradient = (slopes @ residual[busy, :, None])[..., 0]
        free = ~((now <= low[busy]) & (gradient <= 0) | (now >= high[busy]) & (gradient >= 0))
        step = np.linalg.solve(
            _normal(slopes * free[..., None], damping[busy]), (gradient * free)[..., None]
        )[..., 0]
        # A step that promises far less than the noise is not worth taking.
        worthwhile = (
            np.sum(step * gradient, axis=1) > 1e-2 * squares[busy] / batch.real[busy].sum(axis=1) + 1e-14
        )
        if not len(busy := busy[worthwhile]):
            break
        trial = np.clip((now + step)[worthwhile], low[busy], high[busy])
        new_residual, new_jacobian = _linearised(shape, batch.x[busy], batch.y[busy], batch.real[busy], trial)
        new_squares = np.sum(new_residual**2, axis=1)
        better = new_squares < squares[busy]
        moved = busy[better]
        parameters[moved], squares[moved] = trial[better], new_squares[better]
        residual[moved], jacobian[moved] = new_residual[better], new_jacobian[better]
        damping[busy] *= np.where(better, 0.2, 10)

    # Where the shape misses the data by more than the noise, that misfit sets the errors.
    count = batch.real.sum(axis=1)
    freedom = np.maximum(count - start.shape[1] + (shape.form_range is None), 1)
    excess = np.maximum(squares / freedom - np.sum(batch.variance * batch.real, axis=1) / count, 0)
    jacobian[:, FORM] *= ((parameters > low) & (parameters < high))[:, FORM, None]
    response = np.linalg.solve(_normal(jacobian, np.full(len(start), 1e-10)), jacobian)
    covariance = (response * (batch.variance + excess[:, None])[:, None]) @ response.transpose(0, 2, 1)
    return Solution(parameters, covariance, squares)


def with_known_baseline(solution: Solution, variance: Array) -> Solution:
    """Use the knowledge that the local baseline is 0 with this `variance`, unless the fit refutes it.

    A free baseline would make an area half as uncertain again.
    """
    level, link = solution.parameters[:, BASELINE], solution.covariance[:, BASELINE]
    own = link[:, BASELINE]
    doubt = np.where(level**2 > 9 * (own + variance), np.inf, variance)
    gain = link / (own + doubt + 1e-300)[:, None]
    covariance = solution.covariance - gain[:, :, None] * link[:, None]
    return Solution(solution.parameters - gain * level[:, None], covariance, solution.squares)


def _bounds(shape: Shape, start: Array) -> tuple[Array, Array]:
    low, high = np.full_like(start, -np.inf), np.full_like(start, np.inf)
    low[:, WIDTH], high[:, WIDTH], low[:, HEIGHTS] = 0.2, 5, 0
    low[:, FORM], high[:, FORM] = shape.form_range or (0, 0)
    low[:, CENTRES], high[:, CENTRES] = start[:, CENTRES] - 1, start[:, CENTRES] + 1
    return low, high


def _normal(jacobian: Array, damping: Array) -> Array:
    normal: Array = jacobian @ jacobian.transpose(0, 2, 1)
    diagonal = np.einsum("gii->gi", normal)
    diagonal += damping[:, None] * diagonal + 1e-12
    return normal


def _linearised(shape: Shape, x: Array, y: Array, real: Mask, parameters: Array) -> tuple[Array, Array]:
    """The residuals, and the model's derivative by each parameter at each sample."""
    width, form = parameters[:, WIDTH, None, None], parameters[:, FORM, None, None]
    heights = parameters[:, HEIGHTS, None]
    u = (x[:, None] - parameters[:, CENTRES, None]) / width
    curves = shape.curve(u, form)
    by_centre = (shape.curve(u - _DELTA, form) - curves) * (heights / (_DELTA * width))
    jacobian = np.zeros((*parameters.shape, x.shape[1]))
    jacobian[:, BASELINE], jacobian[:, WIDTH] = 1, np.sum(by_centre * u, axis=1)
    jacobian[:, HEIGHTS], jacobian[:, CENTRES] = curves, by_centre
    if shape.form_range:
        jacobian[:, FORM] = np.sum((shape.curve(u, form + _DELTA) - curves) * heights, axis=1) / _DELTA
    residual = y - parameters[:, BASELINE, None] - np.sum(curves * heights, axis=1)
    return residual * real, jacobian * real[:, None]
