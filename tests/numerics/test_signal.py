"""The shared signal tools against synthetic traces whose answers are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from spectrakit.numerics.signal import floors, noise, parabolas, picking, shifting, smoothing, widths

X = np.arange(20_000.0)


def gaussian(centre, fwhm):
    return 0.5 ** ((2 * (X - centre) / fwhm) ** 2)


@pytest.fixture
def white():
    return np.random.default_rng(0).normal(size=len(X))


def test_picked_peaks_have_their_true_places_and_widths():
    trace = 7 + gaussian(100.3, 20) + 0.05 * gaussian(300, 20) + 2 * gaussian(500.8, 30)
    maxima = picking.prominent_maxima(trace, 0.1)
    assert_allclose(maxima.positions(), [100.3, 500.8], atol=0.01)
    assert_allclose(maxima.prominences, [1, 2], rtol=1e-3)
    assert_allclose(maxima.half_height().width, [20, 30], atol=0.05)
    assert_allclose(maxima.where(np.array([False, True])).half_height().left, [485.8], atol=0.05)


def test_a_flat_trace_has_no_peaks():
    maxima = picking.prominent_maxima(np.ones(50), 0.1)
    assert len(maxima) == len(maxima.positions()) == len(maxima.half_height().width) == 0


def test_the_tallest_peak_is_measured_from_zero():
    half_height = picking.tallest_above_zero(np.array([1.0, 2, 3, 4, 3, 2, 1])).half_height()
    assert_allclose([half_height.left, half_height.right], [[1], [5]])


def test_a_vertex_equals_that_of_polyfit(white):
    trace = gaussian(100.3, 20) + 0.01 * white
    curvature, slope, _ = np.polyfit(X[95:106], trace[95:106], 2)
    assert_allclose(parabolas.vertices(trace, np.array([100]), 5), -slope / (2 * curvature))


def test_three_uneven_points_give_the_vertex_except_at_an_end():
    x = np.tile([0.0, 1, 1.5, 4], (2, 1))
    vertex = parabolas.three_point_vertex(x, 5 - (x - 1.2) ** 2, np.array([1, 0]))
    assert_allclose(vertex.position, [1.2, 0])
    assert_allclose(vertex.height, [5, 5 - 1.2**2])


def test_robust_estimates_ignore_gaps_and_wild_values(white):
    white[:20] = 1e6
    assert noise.median_absolute_deviation(white + 9) == pytest.approx(stats.median_abs_deviation(white))
    white[20:40] = np.nan
    assert noise.robust_sd(3 * white) == pytest.approx(3, rel=0.03)
    assert np.isnan(noise.robust_sd(np.array([np.nan])))


@pytest.mark.parametrize("order", [1, 3, 6])
def test_differences_keep_the_noise_and_lose_a_polynomial(white, order):
    trace = 3 * white + 1e4 * (X / len(X)) ** (order - 1)
    assert np.std(noise.scaled_differences(trace, order)) == pytest.approx(3, rel=0.03)


def test_sixth_differences_agree(white):
    centres = np.arange(3, len(white) - 3)
    assert_allclose(
        noise.sixth_differences_at(white, centres), noise.scaled_differences(white, 6), atol=1e-12
    )


def test_smoothing_measures_white_noise_under_lines(white):
    trace = 100 * gaussian(5000, 40) + 3 * white
    assert noise.noise_from_smoothing(trace, 40) == pytest.approx(3, rel=0.03)


def test_a_single_scan_shows_noise_that_smoothing_misses(white):
    correlated = gaussian_filter1d(white, 4)
    correlated /= correlated.std()
    trace = 100 * gaussian(5000, 20) + correlated
    assert noise.noise_from_smoothing(trace, 20) < 0.5
    assert noise.noise_of_single_scan(trace, 20) == pytest.approx(1, rel=0.25)


def test_the_widths_of_noisy_lines(white):
    trace = sum(gaussian(centre, 30) for centre in range(1000, 20_000, 2000)) + 0.01 * white
    assert widths.feature_width(trace) == pytest.approx(30, rel=0.1)
    assert widths.narrow_width(trace) == pytest.approx(30, rel=0.1)


def test_smoothing_keeps_a_gap_to_itself():
    line = 2 * X[:200]
    line[100] = np.nan
    smooth = smoothing.smoothed(line, 11)
    assert_array_equal(np.flatnonzero(np.isnan(smooth)), [100])
    assert_allclose(smooth[30:-30], line[30:-30])


def test_floors_pass_under_a_line():
    slope = 1 + X / 10_000
    trace = slope + 5 * gaussian(8000, 30)
    assert_allclose(floors.straight_floor(trace, 1e-3), slope, atol=1e-3)
    # An opening is level under a line, so it is off by the slope's rise across the line's foot.
    assert_allclose(floors.valley_floor(trace, 300)[500:-500], slope[500:-500], atol=0.02)


def test_shifting_is_exact_for_a_cubic_and_stops_at_the_ends():
    rows = X[:10, None]
    shifts = np.array([0.3, -1.5])
    columns = np.tile(rows**3, 2)
    places = np.clip(rows + shifts, 0, 9)
    assert_allclose(shifting.resampled(columns, shifts), places**3, atol=1e-10)
    assert_allclose(shifting.resampled(columns, shifts, cubic=False), np.interp(places, X[:10], X[:10] ** 3))
