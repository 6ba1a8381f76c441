"""Synthetic profiles as converters store them, and peaks that are not what the default measures assume."""

import numpy as np
import pytest
from scipy.stats import exponnorm

import spectrakit as sk
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")

FAULTS = ROOT / "tests" / "data" / "faults"
X = np.arange(4000) * 0.05
CENTRES = np.array([20, 45.02, 70.01, 100, 130.03, 170])
HEIGHTS = np.array([300, 30, 1000, 15, 100, 500])
AREAS = 1.064467 * HEIGHTS
GAUSSIANS = 2 ** (-4 * (X[:, None] - CENTRES) ** 2)
SIGNAL = GAUSSIANS @ HEIGHTS
NOISE = np.random.default_rng(5).normal(0, 1, X.size)


def picked(y, x=X, **chosen):
    return sk.PeakShapes({"x": x, "intensity": y}, **chosen)


def codes(analysis, level):
    return {each.code for each in analysis.findings if each.level == level}


def assert_areas_within_errors(result, areas):
    assert result.sizes["peak"] == len(areas)
    assert np.all(abs(result["area"] - areas) < 3 * result["area_error"])


@pytest.mark.parametrize("name", ["profile_without_zeros.mzML", "profile_with_stray_zeros.mzML"])
def test_a_stored_profile_of_counts_has_poisson_errors(name):
    peaks = sk.PeakShapes(FAULTS / name)
    assert_areas_within_errors(peaks.result, [75.2, 300.8, 60.2, 12.0, 150.4])
    np.testing.assert_allclose(peaks.result["area_error"], [0.39, 0.77, 0.35, 0.15, 0.55], rtol=0.05)
    assert peaks.result["position"][1] == pytest.approx(300.1, abs=1e-4)
    assert not codes(peaks, "warning")
    assert ("stray_zeros" in codes(peaks, "info")) == ("stray" in name)


@pytest.mark.parametrize("dropped", [[1400], [1400, 1401], [1395, 1403]])
def test_zeros_on_the_grid_do_not_split_a_peak(dropped):
    y = 50 + SIGNAL + NOISE
    y[dropped] = 0
    peaks = picked(y)
    assert "stray_zeros" in codes(peaks, "info")
    assert_areas_within_errors(peaks.result, AREAS)


@pytest.mark.parametrize("background", [0.1, 1, 5])
def test_the_zeros_of_a_low_count_are_measurements(background):
    peaks = picked(np.random.default_rng(0).poisson(background + SIGNAL))
    assert "stray_zeros" not in codes(peaks, "info")
    assert not codes(peaks, "warning")


@pytest.mark.parametrize("keeps_zeros", [True, False])
@pytest.mark.parametrize("threshold", [2.5, 8])
def test_a_threshold_loses_no_peak_and_flags_the_weak(threshold, keeps_zeros):
    y = SIGNAL + NOISE
    is_stored = y > threshold
    peaks = picked(y * is_stored) if keeps_zeros else picked(y[is_stored], X[is_stored])
    assert_areas_within_errors(peaks.result, AREAS)
    assert peaks.result["baseline_noise"] == pytest.approx(1, abs=0.3)
    assert peaks.result["flag"].values[[2, 3]].tolist() == ["", "thresholded"]
    assert "thresholded" in codes(peaks, "warning")


@pytest.mark.parametrize("has_zeros", [True, False])
def test_a_thinned_grid_may_widen_from_peak_to_peak(has_zeros):
    """As an Orbitrap's does. With zeros, each peak's first lies far nearer than a step."""
    centres = np.array([60.0, 200, 700, 1900])
    fwhm = 1e-6 * centres**1.5
    u = np.arange(-12, 13) / 6
    counts = np.random.default_rng(0).poisson(1e5 * 2 ** (-4 * u**2), (len(centres), len(u))) + 1
    if has_zeros:
        u = np.r_[u[0] - 0.001, u, u[-1] + 1 / 6]
        counts = np.pad(counts, [(0, 0), (1, 1)])
    peaks = picked(counts.ravel(), (centres[:, None] + fwhm[:, None] * u).ravel(), spectrum_type="profile")
    assert "only_peaks_stored" in codes(peaks, "info")
    assert_areas_within_errors(peaks.result, 1.064467e5 * fwhm)


def test_separate_windows_keep_their_baseline():
    is_measured = abs(X[:, None] - CENTRES).min(axis=1) < 8
    peaks = picked((20 + SIGNAL + NOISE)[is_measured], X[is_measured])
    assert "only_peaks_stored" not in codes(peaks, "info")
    assert_areas_within_errors(peaks.result, AREAS)


def test_centroids_may_share_a_position(tmp_path):
    peaks = sk.PeakShapes(FAULTS / "centroids_with_repeated_mz.mzML")
    x = [100.1, 150.2, 150.2, 200.3, 250.4]
    for each in (peaks, sk.load(peaks.save(tmp_path / "peaks.nc"))):
        np.testing.assert_allclose(each.tables()["peaks"]["position"], x)
        np.testing.assert_array_equal(each.result["height"], [1, 3, 2, 4, 5])
    assert picked([9, 1, 7, 2, 8, 1], [57.07, 71.09, 71.09, 77.04, 91.05, 149.02]).result.sizes["peak"] == 6


@pytest.mark.parametrize(
    "unit_curve",
    [
        lambda u: exponnorm.pdf(u, 1.5, scale=0.3),
        lambda u: (0.2 / (1 + 4 * u**2) + 0.8 * 2 ** (-4 * u**2)) / (0.1 * np.pi + 0.8 * 1.064467),
    ],
    ids=["exponential tail", "20 % Lorentzian"],
)
def test_the_error_of_an_area_allows_for_its_tails(unit_curve):
    peaks = picked(unit_curve(X[:, None] - CENTRES) @ AREAS + NOISE)
    assert_areas_within_errors(peaks.result, AREAS)
    tallest = peaks.result.isel(peak=2)
    missed = AREAS[2] - tallest["area"]
    assert missed > 10 * tallest["trapezoid_area_error"]
    assert 0.7 < tallest["area_error"] / missed < 2


def test_clean_peaks_keep_the_errors_of_their_noise():
    result = picked(SIGNAL + NOISE).result
    np.testing.assert_array_equal(result["area_error"], result["trapezoid_area_error"])
    assert set(result["flag"].values) == {""}


@pytest.mark.parametrize(
    "y",
    [SIGNAL + 80 * 2 ** (-4 * (X - 70.6) ** 2), SIGNAL / (1 + SIGNAL / 5000)],
    ids=["shoulder", "dead time"],
)
def test_a_broadened_peak_is_flagged_in_the_table(y):
    peaks = picked(y + NOISE)
    assert "broadened" in codes(peaks, "warning")
    table = peaks.tables()["peaks"]
    assert table.columns[-1] == "flag"
    assert table["flag"][[2, 3]].tolist() == ["broadened", ""]


def test_widths_may_grow_along_the_axis():
    y = 2 ** (-4 * ((X[:, None] - CENTRES) / (0.6 + 0.06 * np.sqrt(CENTRES))) ** 2) @ HEIGHTS
    assert not codes(picked(y + NOISE), "warning")


def test_a_peak_that_lacks_samples_is_flagged():
    is_kept = abs(X - 70.1) > 0.2
    peaks = picked((SIGNAL + NOISE)[is_kept], X[is_kept])
    assert peaks.result["flag"].values.tolist() == ["", "", "missing_samples", "", "", ""]
    assert_areas_within_errors(peaks.update(area_method="fit").result, AREAS)


def test_a_fitted_area_does_not_hide_that_the_position_is_the_centroid():
    y = 500 * 2 ** (-4 * ((X - 50) / 0.2) ** 2) + NOISE
    peaks = picked(y, area_method="fit", position_method="flank")
    assert peaks.result["fitted"].item()
    assert "centroid_instead" in codes(peaks, "warning")


@pytest.mark.parametrize("size", [60, 1000, 100_000])
@pytest.mark.parametrize("mean_count", [None, 0.01, 0.3, 3, 1000])
def test_pure_noise_has_no_peak(size, mean_count):
    rng = np.random.default_rng(0)
    y = rng.normal(0, 1, size) if mean_count is None else rng.poisson(mean_count, size)
    assert picked(y, 0.01 * np.arange(size)).result.sizes["peak"] == 0
