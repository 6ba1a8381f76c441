"""A wrong width, shape or baseline, saturation and pure noise. The spectra are synthetic."""

import numpy as np
import pytest

import spectrakit as sk
from support.scans import simulated, spectrum

AXIS = np.arange(1000, 1008, 0.005)
LINES = 1000 + np.array([1.2, 3.1, 4.9, 6.7])
HEIGHTS = np.array([1, 0.4, 0.8, 0.6])
BOW = 0.4 * np.sin(0.6 * (AXIS - 1000)) ** 2


def enhanced(signal, noise=0.01, **settings):
    signals = signal + np.random.default_rng(0).normal(0, noise, (4, len(AXIS)))
    table = {
        "scan": np.repeat(range(4), len(AXIS)),
        "wavenumber": np.tile(AXIS, 4),
        "signal": signals.ravel(),
    }
    return sk.ScanEnhancement(table, **{"fwhm": 0.06} | settings)


def warnings_of(analysis):
    return {finding.code: finding for finding in analysis.findings if finding.level == "warning"}


def assert_has_the_lines(result):
    assert result.sizes["line"] == len(LINES)
    assert (np.abs(result["line_position"] - LINES) < 3 * result["line_position_error"]).all()


def test_lines_split_by_too_small_a_width_are_joined_by_the_fix():
    scans = enhanced(spectrum(AXIS, LINES, HEIGHTS, fwhm=0.2) + BOW / 4, baseline="curved")
    assert scans.result.sizes["line"] > len(LINES)
    fix = warnings_of(scans)["width_too_small"].fix
    assert fix["fwhm"] == pytest.approx(0.2, rel=0.1)
    assert "width_too_small" not in warnings_of(scans.update(**fix))
    assert_has_the_lines(scans.result)


@pytest.mark.parametrize("baseline", ["none", "straight", "curved"])
def test_what_is_left_of_a_baseline_is_in_the_errors(baseline):
    signal = spectrum(AXIS, LINES, HEIGHTS, fwhm=0.2) + BOW
    result = enhanced(signal, noise=0.002, fwhm=0.2, baseline=baseline, iterations=0).result
    lines = result.isel(line=np.abs(result["line_position"].values[:, None] - LINES).argmin(axis=0))
    truths = {"line_position": LINES, "fit_centre": LINES, "fit_area": 1.06447 * 0.2 * HEIGHTS}
    for name, truth in truths.items():
        assert (np.abs(lines[name] - truth) < 3 * lines[f"{name}_error"]).all(), name


def test_lines_made_of_a_pedestal_are_flagged_and_real_ones_are_not():
    result = enhanced(spectrum(AXIS, LINES, HEIGHTS) + BOW / 3).result
    is_real = np.abs(result["line_position"].values[:, None] - LINES).min(axis=1) < 0.01
    assert set(result["flag"].values[is_real]) == {""}
    assert all("baseline_not_zero" in flag for flag in result["flag"].values[~is_real])
    assert (~is_real).any()


def test_lines_made_of_wings_go_with_the_fix():
    scans = enhanced(1 / (1 + ((AXIS[:, None] - LINES) / 0.03) ** 2) @ HEIGHTS)
    assert scans.result.sizes["line"] > len(LINES)
    fix = warnings_of(scans)["line_shape"].fix
    assert fix["lorentz_share"] == pytest.approx(1, abs=0.05)
    assert not warnings_of(scans.update(**fix))
    assert_has_the_lines(scans.result)


def test_saturated_lines_are_flagged_in_the_table():
    scans = enhanced(np.tanh(spectrum(AXIS, LINES, HEIGHTS * [1, 0.5, 1, 1])), noise=0.003)
    assert "saturated" in warnings_of(scans)
    assert scans.tables()["lines"]["flag"].tolist() == ["saturated", "", "saturated", "saturated"]


@pytest.mark.parametrize("fwhm", [None, 12])
@pytest.mark.parametrize("shape", [(1, 200), (1, 5000), (4, 1000)])
@pytest.mark.parametrize("mean_count", [None, 0.5, 20, 1e4])
def test_pure_noise_has_no_line(mean_count, shape, fwhm):
    rng = np.random.default_rng(0)
    signal = rng.normal(size=shape) if mean_count is None else rng.poisson(mean_count, shape).astype(float)
    scans = sk.ScanEnhancement({"signal": signal}, fwhm=fwhm, alignment="none")
    assert scans.result.sizes["line"] == 0
    assert "no_lines" in warnings_of(scans)


def test_one_weak_line_is_not_taken_for_noise():
    result = enhanced(spectrum(AXIS, LINES[:1], [1]), noise=0.4, iterations=0, alignment="none").result
    assert result["line_position"][result["line_height"].argmax("line")] == pytest.approx(LINES[0], abs=0.02)


def test_a_grid_far_finer_than_the_samples_is_refused_with_a_fix():
    table = simulated(LINES, HEIGHTS, (1000, 1008), scans=2, samples=2000, noise=0.01)
    scans = sk.ScanEnhancement(table, fwhm=0.06, fsr=0.2)
    with pytest.raises(sk.InputError, match="only 50 samples") as refusal:
        _ = scans.replace(points_per_fringe=1e4).result
    assert scans.update(**refusal.value.fix).result.sizes["line"] == len(LINES)
