"""The test for structure, against simulated noise and scipy's distributions."""

import numpy as np
import pytest
from scipy import signal, stats

from spectrakit.numerics.fitting.residuals import FALSE_ALARM, residual_structure


@pytest.mark.parametrize("points", [12, 200])
def test_white_noise_raises_no_more_alarms_than_stated(points):
    found = residual_structure(np.random.default_rng(0).normal(size=(20_000, points)))
    assert found.has_excess.mean() == pytest.approx(FALSE_ALARM, abs=0.001)
    assert found.is_correlated.mean() < FALSE_ALARM + 0.001


def test_the_inflation_gives_the_true_error_of_a_mean_in_correlated_noise():
    white = np.random.default_rng(0).normal(size=(2000, 1000))
    noise = signal.lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], white)
    found = residual_structure(noise - noise.mean(axis=1, keepdims=True), 1)
    assert found.is_correlated.all()
    stated = np.median(found.correlation_inflation) / np.sqrt(1000)
    assert stated == pytest.approx(noise.mean(axis=1).std(), rel=0.05)


def test_absent_points_do_not_count():
    found = residual_structure(np.array([[3.0, np.nan, -1, 2, 1], [np.nan] * 5]), 2)
    assert found.reduced_chi_square[0] == 7.5
    assert found.excess_p[0] == pytest.approx(stats.chi2.sf(15, 2))
    assert found.correlation[0] == 0
    assert not found.has_excess[1]
    assert found.correlation_inflation.tolist() == [1, 1]
