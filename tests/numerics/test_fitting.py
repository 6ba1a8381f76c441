"""The shared linear fits against independent calculations, on synthetic data."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import lsq_linear

from spectrakit.numerics.fitting.identifiability import ScaledSVD, entangled_unknowns, error_inflation
from spectrakit.numerics.fitting.linear import fit_linear, linear_estimator
from spectrakit.numerics.fitting.nonnegative import fit_nonnegative, solve_by_pivoting
from spectrakit.numerics.fitting.nonnegative_batch import NonnegativeBatch
from spectrakit.numerics.fitting.polynomial import fit_polynomial
from spectrakit.numerics.fitting.robust import robust_variance, robust_weights


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def points(random):
    x = np.linspace(1, 5, 14)
    sd = random.uniform(0.1, 1, len(x))
    return x, np.sqrt(x) + random.normal(0, sd), sd


def test_a_weighted_fit_equals_polyfit(points):
    x, y, sd = points
    fit = fit_linear(np.vander(x, 3), y, sd)
    coefficients, covariance = np.polyfit(x, y, 2, w=1 / sd, cov=True)
    assert_allclose(fit.coefficients, coefficients)
    assert_allclose(fit.covariance, covariance)
    assert_allclose(fit.unscaled_covariance, np.polyfit(x, y, 2, w=1 / sd, cov="unscaled")[1])


def test_an_unweighted_line_equals_linregress(points):
    x, y, _ = points
    fit = fit_linear(np.vander(x, 2), y)
    line = stats.linregress(x, y)
    assert_allclose(fit.coefficients, [line.slope, line.intercept])
    assert_allclose(fit.standard_errors, [line.stderr, line.intercept_stderr])


def test_leaving_one_out_equals_real_refits(points):
    x, y, sd = points
    refitted = []
    for point in range(len(x)):
        others = np.arange(len(x)) != point
        refitted.append(np.polyval(np.polyfit(x[others], y[others], 3, w=1 / sd[others]), x[point]))
    assert_allclose(fit_linear(np.vander(x, 4), y, sd).left_out, refitted)
    assert_allclose(fit_polynomial(x, y, sd, 3).left_out, refitted)


def test_with_no_spare_point_the_errors_are_unknown():
    fit = fit_linear(np.vander([1.0, 3.0], 2), np.array([2.0, 8.0]))
    assert_allclose(fit.coefficients, [3, -1])
    assert np.isnan(fit.standard_errors).all()
    assert np.isnan(fit.left_out).all()


def test_a_prediction_has_the_textbook_error(points):
    x, y, _ = points
    new = np.array([0.0, 3.0, 9.0])
    s = np.std(y - np.polyval(np.polyfit(x, y, 1), x), ddof=2)
    expected = s * np.sqrt(1 + 1 / len(x) + (new - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2))
    assert_allclose(fit_polynomial(x, y, np.ones(len(x)), 1).prediction_sd(new, np.ones(3)), expected)


def test_the_estimator_equals_the_normal_equations(points):
    x, y, sd = points
    design = np.vander(x, 3)
    weighted = design.T / sd**2
    gain = np.linalg.solve(weighted @ design, weighted)
    estimator = linear_estimator(design, sd**2)
    assert_allclose(estimator.gain, gain, atol=1e-10)
    assert_allclose(estimator.hat, design @ gain, atol=1e-10)
    assert_allclose(fit_linear(design, y, sd).leverage, np.diag(design @ gain))


def test_dependent_columns_are_found_whatever_their_units(random):
    a, b, c = random.normal(size=(3, 10))
    design = np.column_stack([1e-8 * a, c, 1e8 * b, a + b])
    assert_array_equal(entangled_unknowns(design), [0, 2, 3])
    assert not len(entangled_unknowns(design[:, :3]))
    assert_array_equal(entangled_unknowns(np.array([[1.0, 0, 0], [0, 1, 1]])), [1, 2])


def test_a_singular_fit_says_which_combinations_it_fixes(random):
    a, b = random.normal(size=(2, 10))
    svd = ScaledSVD.of(np.column_stack([a, a, b, np.zeros(10)]), np.ones(10))
    combinations = np.array([[1.0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
    assert svd.rank == 2
    assert_array_equal(svd.determines(combinations), [True, True, False, False])
    assert_allclose(combinations[:2] @ svd.step(3 * a - 2 * b), [3, -2])


def test_inflation_follows_from_the_angle_between_columns():
    angle = 0.1
    design = np.array([[5, 0, np.cos(angle)], [0, 0, np.sin(angle)], [0, 2, 0]])
    inflation = error_inflation(design, np.ones(3))
    assert_allclose(inflation.factor, [1 / np.sin(angle), 1, 1 / np.sin(angle)])
    assert_array_equal(inflation.most_correlated[[0, 2]], [2, 0])


def test_robust_weights_reject_only_the_outliers_that_are_judged(random):
    x = np.linspace(0, 1, 200)
    y = 2 * x + random.normal(0, 0.01, 200)
    y[[5, 90]] += 1
    y[150] += 0.1
    weights = robust_weights(ScaledSVD.of(np.vander(x, 2), np.ones(200)), y, np.arange(200) != 150, 0)
    assert_array_equal(np.flatnonzero(weights == 0), [5, 90])
    assert weights[150] == 1


def test_the_robust_variance_predicts_the_scatter_of_repeated_fits(random):
    size = 100
    svd = ScaledSVD.of(np.ones((size, 1)), np.ones(size))
    scores = []
    for y in random.normal(size=(300, size)):
        weights = robust_weights(svd, y, np.ones(size, bool), 0)
        mean = np.average(y, weights=weights)
        scores.append(mean / np.sqrt(robust_variance(y - mean, weights, size - 1) / weights.sum()))
    # The standard deviation of 300 values is known to 4 %.
    assert np.std(scores) == pytest.approx(1, abs=0.12)


def test_a_nonnegative_fit_is_the_best_of_every_subset(random):
    design = random.random((12, 4))
    observed = design @ [1, -1, 2, -0.5] + random.normal(0, 0.1, 12)
    candidates = [np.linalg.lstsq(design * subset, observed)[0] for subset in product([0, 1], repeat=4)]
    allowed = [each for each in candidates if each.min() > -1e-12]
    chi2 = [np.sum((observed - design @ each) ** 2) for each in allowed]
    fit = fit_nonnegative(design, observed)
    assert_allclose(fit.coefficients, allowed[np.argmin(chi2)], atol=1e-12)
    assert fit.chi2 == pytest.approx(min(chi2))


def bounded_fit(design, observed):
    return lsq_linear(design, observed, (0, np.inf), method="bvls").x


def test_pivoting_takes_a_design_for_each_problem(random):
    designs = random.random((20, 15, 5))
    observed = random.normal(0.2, 1, (20, 15))
    solved = solve_by_pivoting(
        designs.transpose(0, 2, 1) @ designs, np.einsum("snp,sn->sp", designs, observed)
    )
    assert_allclose(solved, list(map(bounded_fit, designs, observed)), atol=1e-9)


def test_a_batch_equals_single_fits(random):
    design = np.eye(30, 8) + random.random((30, 8)) * (random.random((30, 8)) < 0.2)
    observed = random.normal(0.2, 1, (50, 30))
    solved = NonnegativeBatch(design).nearest(np.linalg.lstsq(design, observed.T)[0].T)
    # The batch stops within 1e-4 standard deviations of the optimum.
    assert_allclose(solved, [bounded_fit(design, each) for each in observed], atol=1e-4)
