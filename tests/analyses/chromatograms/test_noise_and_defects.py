"""Noise gives no peak, real peaks stay, and a spoilt peak is flagged. One run is real, the rest synthetic."""

import numpy as np
import pytest
import xarray as xr

import spectrakit as sk
from support import public_file

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")
SCANS = np.arange(400)


def analysed(counts, time=None, **settings):
    time = np.arange(len(counts)) if time is None else time
    coordinates = {"time": time, "mz": 50 + np.arange(counts.shape[1])}
    return sk.Chromatograms(xr.DataArray(counts.astype(float), coordinates, ("time", "mz")), **settings)


def two_peaks(seed=0, sigma=4, baseline=30):
    profile = sum(
        height * np.exp(-(((SCANS - top) / sigma) ** 2) / 2) for top, height in [(100, 2e4), (300, 5e3)]
    )
    return np.random.default_rng(seed).poisson(baseline + profile[:, None] * [0.2, 0.5, 0.3])


def flags(analysis):
    return analysis.tables()["peaks"]["peak_flag"].tolist()


@pytest.mark.parametrize("scan_count", [30, 300, 10_000])
@pytest.mark.parametrize("level", [0.1, 0.5, 20, 1e5])
def test_pure_noise_has_no_peak(scan_count, level):
    rng = np.random.default_rng(scan_count)
    shape = (scan_count, 4)
    for counts in (
        rng.poisson(level, shape),
        rng.normal(5 * level, level, shape),
        rng.normal(0, level, shape),
    ):
        assert analysed(np.maximum(counts, 0)).result.sizes["peak"] == 0


def test_a_ratio_of_zero_keeps_every_maximum():
    noise = np.random.default_rng(0).poisson(20, (300, 4))
    assert analysed(noise, min_snr=0).result.sizes["peak"] > 70


def test_a_noisy_real_run():
    analysis = sk.Chromatograms(public_file("mixtures", "runs", "noisy_run.jdx.gz"))
    result = analysis.result
    assert 8 <= result.sizes["peak"] <= 30
    assert (result["peak_area"] > 0).all()
    for time in (607.7, 751.7, 1280.7, 1556.0):
        assert (abs(result["peak_time"] - time) < 3).sum() == 1
    # Its scan rate changes on the way, which is no gap.
    assert not any(flags(analysis))
    assert (analysis.update(min_snr=0).result["peak_area"] > 0).all()


def test_counting_noise_does_not_split_a_broad_peak():
    assert analysed(two_peaks(sigma=15, baseline=0.5)).result.sizes["peak"] == 2


@pytest.mark.parametrize("baseline", [0, 30])
def test_crowded_narrow_peaks_are_not_taken_for_noise(baseline):
    profile = sum(1e4 * np.exp(-(((SCANS - top) / 0.8) ** 2) / 2) for top in np.arange(5, 395, 10.3))
    counts = np.random.default_rng(0).poisson(baseline + profile[:, None] * [0.4, 0.6])
    assert analysed(counts).result.sizes["peak"] == 38


def test_the_error_of_an_area_is_of_the_size_of_its_misses():
    results = [analysed(two_peaks(seed)).result for seed in range(30)]
    truth = 5e3 * 4 * np.sqrt(2 * np.pi)
    misses = np.array([(each["peak_area"][1] - truth) / each["peak_area_error"][1] for each in results])
    assert 0.5 < np.sqrt(np.mean(misses**2)) < 1.3


def test_each_defect_flags_its_own_peak():
    counts = two_peaks()
    assert flags(analysed(counts)) == ["", ""]
    assert flags(analysed(np.minimum(counts, 7000))) == ["saturated", ""]
    is_kept = abs(SCANS - 303) > 2
    assert flags(analysed(counts[is_kept], SCANS[is_kept])) == ["", "missing_scans"]
    assert flags(analysed(counts * is_kept[:, None])) == ["", "missing_scans"]
    counts[200, 1] += 3000
    assert flags(analysed(counts)) == ["", "spike", ""]


def test_a_wandering_baseline_is_warned_of():
    walk = np.random.default_rng(0).normal(size=(2000, 1)).cumsum(axis=0)
    assert "no_quiet_baseline" in {each.code for each in analysed(walk - walk.min() + 10).findings}
