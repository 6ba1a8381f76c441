"""Traces as they come: sloping, clipped, sparse, upside down, or no trace at all."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import spectrakit as sk
from support import instruments as made

X = np.arange(4000) * 0.05
CENTRES, HEIGHTS = np.array([20, 60.02, 110.01, 170]), np.array([100, 30, 400, 12])


def gaussians(x=X, centres=CENTRES, heights=HEIGHTS, fwhm=1.0):
    return 2 ** (-4 * ((x[:, None] - np.array(centres)) / fwhm) ** 2) @ np.array(heights, float)


def noise(sd=1.0, size=X.size):
    return np.random.default_rng(3).normal(0, sd, size)


def picked(y, x=X, **chosen):
    return sk.PeakShapes({"x": x, "intensity": y}, **chosen)


def codes(analysis):
    return {each.code for each in analysis.findings}


def assert_true_within_errors(result, **truth):
    for name, values in truth.items():
        assert result.sizes["peak"] == len(values)
        assert np.all(abs(result[name] - values) < 3.5 * result[f"{name}_error"]), name


@pytest.mark.parametrize("under", [0, -500, 1e4 + 0.8 * X, 40 * np.exp(-X / 150)])
def test_any_gentle_baseline(under):
    result = picked(gaussians() + under + noise()).result
    assert_true_within_errors(result, position=CENTRES, height=HEIGHTS, area=1.064467 * HEIGHTS)
    assert result["baseline_noise"] == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("background", [0.02, 0.5, 20])
def test_counts_are_not_split_by_their_own_noise(background):
    centres = np.arange(10, 1000, 10.0)
    x = np.arange(20_000) * 0.05
    y = np.random.default_rng(1).poisson(background + gaussians(x, centres, np.full(99, 150)))
    result = picked(y, x).result
    assert result.sizes["peak"] == 99
    for name, truth in (("position", centres), ("area", 150 * 1.064467)):
        assert np.std((result[name] - truth) / result[f"{name}_error"]) == pytest.approx(1, abs=0.25)


def test_filtered_noise_widens_the_errors():
    centres, x = np.arange(10, 1000, 10.0), np.arange(20_000) * 0.05
    slow = np.convolve(noise(size=len(x)), np.ones(4) / 2, "same")
    result = picked(gaussians(x, centres, np.full(99, 50)) + slow, x).result
    assert np.std((result["position"] - centres) / result["position_error"]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("y", [np.zeros(4000), np.full(4000, 7.5), noise(), 50 + noise(), X * 2])
@pytest.mark.parametrize("x", [X, pytest.param(np.arange(4000), marks=pytest.mark.slow)])
def test_no_peaks_is_an_empty_result(x, y, tmp_path):
    analysis = picked(y, x)
    assert analysis.result.sizes["peak"] == 0
    assert not analysis.widget().message.value
    xr.testing.assert_identical(sk.load(analysis.save(tmp_path / "none.nc")).result, analysis.result)


def test_order_and_direction_do_not_matter():
    y, order = gaussians() + noise(), np.random.default_rng(0).permutation(len(X))
    xr.testing.assert_identical(picked(y[order], X[order]).result, picked(y).result)
    xr.testing.assert_identical(picked(-y, invert=True).result, picked(y).result)
    assert "points_down" in codes(picked(-y)) - codes(picked(y))


@pytest.mark.parametrize(("x_scale", "y_scale"), [(1e-9, 1e-12), (1e6, 1e15)])
def test_units_do_not_matter(x_scale, y_scale):
    y = gaussians(centres=[50, 51.3, 120], heights=[100, 60, 80]) + noise()
    plain, scaled = picked(y).result, picked(y * y_scale, X * x_scale).result
    np.testing.assert_allclose(scaled["area"], plain["area"] * x_scale * y_scale, rtol=1e-6)


def test_a_clipped_triangle_keeps_its_flank_area():
    y = np.minimum(100 * np.maximum(1 - abs(X - 50), 0) + noise(0.3), 60)
    analysis = picked(y, area_method="flank")
    assert analysis.result["clipped"].item()
    assert_true_within_errors(analysis.result, area=[100], position=[50])
    assert "clipped" in codes(analysis)


def test_flags():
    result = picked(gaussians(centres=[0.2, 50, 51.8, 120], heights=[90] * 4) + noise()).result
    assert result["truncated"].values.tolist() == [True, False, False, False]
    assert result["overlapped"].values.tolist() == [False, True, True, False]
    coarse = picked(gaussians(fwhm=0.15) + noise(), area_method="flank")
    assert coarse.result["poor_flanks"].all()
    assert coarse.result["area"].isnull().all()
    assert "no_area" in codes(coarse)


def test_a_shoulder_is_flagged_and_can_be_added():
    centres, heights = [20, 40, 60, 60.7, 80, 100], [100, 100, 100, 70, 100, 100]
    analysis = picked(gaussians(centres=centres, heights=heights) + noise(0.5))
    assert analysis.result["broad"].values.tolist() == [False, False, True, False, False]
    analysis.toggle_peak(60.8)
    assert_true_within_errors(analysis.result, position=centres, height=heights)
    assert analysis.toggle_peak(60.7).settings.added_peaks == []
    assert analysis.toggle_peak(20.1).result.sizes["peak"] == 4


def test_a_long_chain_of_overlaps():
    centres = 50 + 1.6 * np.arange(30)
    result = picked(gaussians(centres=centres, heights=np.full(30, 100)) + noise(0.3), baseline="none").result
    np.testing.assert_allclose(result["position"], centres, atol=0.02)


def test_a_profile_without_its_empty_stretches():
    y = gaussians(fwhm=0.3)
    y[y < 0.5] = 0
    kept = np.convolve(y, np.ones(3), "same") > 0
    result = picked(y[kept], X[kept]).result
    np.testing.assert_allclose(result["position"], CENTRES, atol=0.003)
    np.testing.assert_allclose(result["height"], HEIGHTS, rtol=0.01)


@pytest.mark.parametrize(
    "x", [np.sort(np.random.default_rng(0).uniform(50, 500, 60)), np.arange(40.0, 100), np.array([57.0, 71])]
)
def test_a_list_of_peaks_passes_through(x):
    y = np.where(np.arange(len(x)) % 7 == 1, 900.0, 3.0)
    analysis = picked(y, x)
    assert "already_centroided" in codes(analysis)
    np.testing.assert_array_equal(analysis.result["position"], x)
    np.testing.assert_array_equal(analysis.result["height"], y)
    assert analysis.result["area"].isnull().all()
    assert not analysis.widget().message.value


def test_a_file_says_that_it_is_centroided():
    upload = made.upload(made.mzml(made.mzml_scan(X, gaussians())))
    assert sk.PeakShapes(upload).result.sizes["peak"] == len(X)
    assert sk.PeakShapes(upload, spectrum_type="profile").result.sizes["peak"] == 4


def test_resolving_power_follows_the_axis():
    y = gaussians()
    by_time = sk.PeakShapes({"time (µs)": X, "signal": y}).result["resolving_power"]
    np.testing.assert_allclose(by_time, CENTRES / 2, rtol=2e-3)
    np.testing.assert_allclose(picked(y).result["resolving_power"], CENTRES, rtol=2e-3)


def test_lorentzian_tails_are_reported_missing():
    analysis = picked(1000 / (1 + 4 * (X - 100) ** 2) + noise())
    assert "area_biased" in codes(analysis)
    assert_true_within_errors(analysis.update(area_method="fit").result, area=[500 * np.pi])


def test_bad_values_are_named():
    with pytest.raises(sk.InputError, match="rows 2 and 3: x is repeated"):
        picked([0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 3, 4]).result  # noqa: B018
    with pytest.raises(sk.InputError, match="row 1"):
        picked([0, np.inf, 2], [0, 1, 2])


def test_the_slit_model_never_hides_a_spectrum_silently():
    analysis = sk.PeakShapes.example("two_slits").update(spectrum={"x": X, "intensity": gaussians()})
    assert ("warning", "synthetic") in [(each.level, each.code) for each in analysis.findings]
    opened = sk.PeakShapes.example("two_slits").open(spectrum={"x": X, "intensity": gaussians()})
    assert opened.result.sizes["peak"] == 4
    own = sk.PeakShapes(beam_width=30)
    assert sk.PeakShapes.from_parameters(**own.to_parameters()).result["fwhm"].equals(own.result["fwhm"])


@settings(derandomize=True, max_examples=120, deadline=None, database=None)
@given(
    arrays(
        float,
        st.integers(5, 60),
        elements=st.sampled_from([0, 1, 2, 50, 1e3]) | st.floats(-1e3, 1e3, width=32),
    ),
    st.sampled_from(["trapezoid", "triangle", "flank", "fit"]),
    st.sampled_from([None, 0.01]),
)
@pytest.mark.slow
def test_any_trace_gives_a_result(y, method, noise_sd):
    analysis = picked(y, X[: len(y)], spectrum_type="profile", area_method=method, noise_sd=noise_sd)
    assert np.isfinite(analysis.figure_data()["position"]).all()
    assert analysis.headline()


def test_a_crowded_trace_is_named_and_cured():
    rng, centres = np.random.default_rng(0), np.arange(2, 198)
    counts = rng.poisson(gaussians(X, centres, 10 ** rng.uniform(2, 4, len(centres)), 0.4) + 2)
    peaks = picked(counts)
    assert "crowded" in codes(peaks)
    np.testing.assert_allclose(peaks.update(noise_sd=2).result["position"], centres, atol=0.05)
    assert "crowded" not in codes(picked(gaussians() + noise()))


def test_narrow_peaks_beside_tall_wide_ones():
    x, centres = np.arange(60_000.0), np.array([3000, 6000, 9000, 12_000])
    y = gaussians(x, centres, [100] * 4, 7) + gaussians(x, [40_000, 50_000], [1e4] * 2, 180)
    result = picked(y + noise(3, len(x)), x).result
    np.testing.assert_allclose(result["height"][:4], 100, rtol=0.06)


def test_the_baseline_follows_a_steep_decay():
    x, centres = np.arange(30_000.0), np.arange(1000, 29_000, 1500)
    y = gaussians(x, centres, [500] * len(centres), 40) + 2e4 * np.exp(-x / 6000) + noise(10, len(x))
    np.testing.assert_allclose(picked(y, x).result["area"], 500 * 40 * 1.0645, rtol=0.04)


def test_narrow_peaks_of_counted_ions_have_poisson_errors():
    centres = np.arange(2, 198, 2.0)
    counts = np.random.default_rng(1).poisson(gaussians(X, centres, [1e4] * len(centres), 0.25) + 2)
    result = picked(counts).result
    assert np.std((result["position"] - centres) / result["position_error"]) == pytest.approx(1, abs=0.3)
