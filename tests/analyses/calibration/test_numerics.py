"""Each fast route against a plain one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline, CubicSpline

from spectrakit.analyses.calibration.curve import spline
from spectrakit.analyses.calibration.curve.smooth import fit_smooth
from spectrakit.core.stages import single_threaded
from spectrakit.numerics.fitting.polynomial import fit_polynomial


def points(count, seed=0):
    random = np.random.default_rng(seed)
    x = np.cumsum(random.uniform(0.2, 2, count))
    return x, np.sin(x / 3) + random.normal(0, 0.1, count)


@given(count=st.integers(2, 30), seed=st.integers(0, 1000), ends=st.sampled_from(["natural", "not-a-knot"]))
def test_spline_is_scipys(count, seed, ends):
    x, y = points(count, seed)
    at = np.linspace(x[0] - 1, x[-1] + 1, 50)
    ours = spline.fit_spline(x, y, natural=ends == "natural")(at)
    np.testing.assert_allclose(ours, CubicSpline(x, y, bc_type=ends)(at), atol=1e-9)


@pytest.mark.parametrize("count", [4, 12, 130])
def test_spline_leave_one_out_equals_refitting(count):
    x, y = points(count)
    refitted = [CubicSpline(np.delete(x, i), np.delete(y, i))(x[i]) for i in range(count)]
    np.testing.assert_allclose(spline.leave_one_out(x, y), refitted, atol=1e-10)


def test_polynomial_leave_one_out_equals_refitting():
    x, y = points(15)
    scale = np.linspace(1, 3, 15)
    refitted = [
        np.polyval(np.polyfit(np.delete(x, i), np.delete(y, i), 3, w=1 / np.delete(scale, i)), x[i])
        for i in range(15)
    ]
    np.testing.assert_allclose(fit_polynomial(x, y, scale, 3).left_out, refitted, atol=1e-10)


@pytest.mark.parametrize("count", [15, 90])
def test_smooth_fit_is_a_penalised_regression(count):
    x, y = points(count)
    scale, at = np.linspace(1, 2, count), np.linspace(x[0], x[-1] + 0.5, 9)
    fit = single_threaded(fit_smooth)(x, y, scale, (x[0], x[-1]), smoothing=0.5)
    knots = x[0] + (x[-1] - x[0]) * np.arange(-3, 64) / 60
    basis, new = (BSpline.design_matrix(each, knots, 3, extrapolate=True).toarray() for each in (x, at))
    rows, differences = basis / scale[:, None], np.diff(np.eye(63), 3, axis=0)
    penalty = differences.T @ differences / fit.flexibility[0]

    def solve(kept):
        return np.linalg.solve(rows[kept].T @ rows[kept] + penalty, rows[kept].T @ (y / scale)[kept])

    value, variance = fit.predict(at)
    np.testing.assert_allclose(value, new @ solve(slice(None)), atol=1e-8)
    spread = np.diag(new @ np.linalg.solve(rows.T @ rows + penalty, new.T))
    np.testing.assert_allclose(variance, fit.noise_variance * spread, rtol=1e-6)
    left_out = [rows[i] @ solve(np.arange(count) != i) - y[i] / scale[i] for i in range(count)]
    np.testing.assert_allclose(fit.loo_error, left_out, atol=1e-7)
