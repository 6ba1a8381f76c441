"""The peaks that a band fit picks from a spectrum. All spectra here are synthetic."""

import numpy as np
import pytest
from scipy.signal import find_peaks

import spectrakit as sk
from support.tops import PROLATE, codes, line_list

TRUTH = PROLATE | {"origin_v6": 1015.0, "Azeta": 0.13}
SETTINGS = {
    "bands": {"v6": "fundamental"},
    "free": [name for name in TRUTH if name != "A0"],
    "fixed": {"A0": 5.1},
    # The spectra hold no lines beyond these.
    "max_J": 14,
    "max_K": 4,
}
LINES = line_list(TRUTH, {"v6": "fundamental"}, max_J=14, max_K=4, noise=5e-4)
GRID = np.arange(965, 1075, 0.001)


def absorbance(fwhm, noise):
    """Every listed line as a Gaussian of height 1, with white noise."""
    spectrum = np.random.default_rng(0).normal(0, noise, len(GRID))
    for position in LINES["position"]:
        near = slice(*np.searchsorted(GRID, [position - 5 * fwhm, position + 5 * fwhm]))
        spectrum[near] += np.exp(-4 * np.log(2) * ((GRID[near] - position) / fwhm) ** 2)
    return spectrum


def fit_with(position=GRID, **columns):
    return sk.BandFit(LINES[::17], spectrum={"position": position} | columns, **SETTINGS)


def picked(fit):
    return fit._stages().peaks().position


@pytest.mark.parametrize("column", ["intensity", "transmittance"])
def test_noise_is_not_taken_for_peaks(column):
    spectrum = absorbance(fwhm=0.008, noise=0.02)
    fit = fit_with(**{column: spectrum if column == "intensity" else 10**-spectrum})
    assert len(picked(fit)) == pytest.approx(len(LINES), rel=0.1)
    proposals = fit.propose()
    assert proposals.sizes["proposal"] > 0.65 * len(LINES)
    exact = sk.BandFit(LINES, free=[], fixed=TRUTH).predict(proposals["proposal"].values)
    distances = abs(exact["position"].values[:, None] - LINES["position"].values)
    assert distances.min(axis=1).max() < 0.003
    is_blended = np.sum(distances < 0.016, axis=1) > 1
    # The peak of a blend lies between its lines, so only a lone line is at its own position.
    misses = abs(proposals["position"].values - exact["position"].values)
    assert misses[~is_blended].max() < 0.002
    assert misses[is_blended].max() < 0.016


def test_every_maximum_of_a_crowded_spectrum_without_noise_is_a_peak():
    spectrum = absorbance(fwhm=0.03, noise=0)
    tops, _ = find_peaks(spectrum, prominence=0.02 * np.ptp(spectrum))
    np.testing.assert_allclose(picked(fit_with(intensity=spectrum)), GRID[tops], atol=0.0006, rtol=0)


def test_min_prominence_is_a_share_of_the_range():
    lines = sum(height * np.exp(-(((GRID - at) / 0.01) ** 2)) for at, height in [(1000, 1), (1010, 0.1)])
    fit = fit_with(intensity=5 + lines + np.random.default_rng(0).normal(0, 0.002, len(GRID)))
    assert picked(fit) == pytest.approx([1000, 1010], abs=0.001)
    assert picked(fit.replace(min_prominence=0.2)) == pytest.approx([1000], abs=0.001)


@pytest.mark.parametrize(("intensity", "peaks"), [([0, 1, 0], [1001]), ([1] * 100, [])])
def test_very_short_and_flat_spectra(intensity, peaks):
    fit = fit_with(1000.0 + np.arange(len(intensity)), intensity=intensity)
    assert picked(fit).tolist() == peaks
    assert fit.result["lines_used"] == len(LINES[::17])


def test_saturated_lines_are_warned_of():
    spectrum = absorbance(fwhm=0.008, noise=0.005)
    assert "clipped" not in codes(fit_with(intensity=spectrum))
    saturated = fit_with(intensity=np.minimum(spectrum, 0.6))
    [warning] = [finding for finding in saturated.findings if finding.code == "clipped"]
    assert not warning.fix
    assert "clipped" not in codes(saturated.replace(peaks={"position": LINES["position"]}))
