"""Data that could give confident and wrong lines."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample

import spectrakit as sk

LINES = 1000 + np.array([0.9, 1.45, 2.3, 2.72, 3.6, 4.55, 5.1, 6.35, 7.0])
HEIGHTS = np.array([1, 0.5, 0.8, 0.3, 0.9, 0.6, 0.4, 1, 0.7])
AXIS = np.arange(1000, 1008, 0.005)


def spectrum(axis):
    return np.exp(-4 * np.log(2) * ((axis[:, None] - LINES) / 0.06) ** 2) @ HEIGHTS


def scan(number, axis=AXIS, offset=0.0, noise=0.02):
    signal = spectrum(axis - offset) + np.random.default_rng(number).normal(0, noise, len(axis))
    return pd.DataFrame({"scan": number, "wavenumber": axis, "signal": signal})


def codes(table):
    return {each.code for each in sk.ScanEnhancement(table, fwhm=0.06).findings}


def test_lines_made_of_a_small_pedestal_are_flagged():
    table = pd.concat([scan(number, noise=0.07) for number in range(8)])
    assert "baseline_not_zero" not in codes(table)
    assert "baseline_not_zero" in codes(table.assign(signal=table["signal"] + 0.08))


def test_a_slightly_bent_axis_is_kept():
    axis = 1000 + 0.012 * (np.arange(667) + 0.4 * np.sin(np.linspace(0, 2 * np.pi, 667)))
    found = sk.ScanEnhancement(scan(1, axis, noise=0.001), fwhm=0.06).result
    assert found["fit_centre"].values == pytest.approx(LINES, abs=3e-4)


def test_calibrated_scans_share_their_axis_and_its_doubt():
    offsets = [0.01, -0.005, 0, -0.005, 0]
    table = pd.concat([scan(number, offset=offset) for number, offset in enumerate(offsets)])
    found = sk.ScanEnhancement(table, fwhm=0.06).result
    assert found["line_position"].values == pytest.approx(LINES, abs=0.002)
    assert found["line_position_error"].min() == pytest.approx(np.std(offsets, ddof=1) / 5**0.5, rel=0.1)


def test_calibrated_scans_of_other_stretches_are_refused():
    with pytest.raises(sk.InputError, match="overlap"):
        codes(pd.concat([scan(1, AXIS[:600]), scan(2, AXIS[800:])]))


@pytest.mark.parametrize("filling", [1, 2, 4, 8])
def test_zero_filling_does_not_hide_the_noise(filling):
    noise = resample(np.random.default_rng(0).normal(0, 0.02, len(AXIS) // filling), len(AXIS))
    found = sk.ScanEnhancement({"wavenumber": AXIS, "signal": spectrum(AXIS) + noise}, fwhm=0.06)
    assert found.result["noise"] == pytest.approx(0.02, rel=0.3)


def test_errors_include_the_noise_of_the_fringes():
    axis, random, scores = np.linspace(1000, 1008, 4000), np.random.default_rng(1), []
    for _ in range(8):
        fringe = 1 / (1 + 3 * np.sin(np.pi * axis / 0.2) ** 2) + random.normal(0, 0.05, len(axis))
        signal = spectrum(axis) + random.normal(0, 0.01, len(axis))
        found = sk.ScanEnhancement({"signal": signal, "fringe": fringe}, fwhm=0.06, fsr=0.2).result
        misses = found["line_position"].values - LINES
        scores += [*((misses - misses.mean()) / found["line_position_error"].values)]
    assert np.mean(np.abs(scores) < 2) >= 0.9
