"""Errors that cover the truth, and warnings where components are not compounds."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import linear_sum_assignment

import spectrakit as sk
from spectrakit.analyses.mixtures.reporting import progress
from support import SAMPLES, public_file
from support.mixtures import problem, unit

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")

PURE = pd.read_csv(SAMPLES / "monteiro-1969" / "pure_spectra.csv", index_col=0)
Mixtures = sk.MixtureResolution


def warnings_of(analysis):
    return {each.code: each for each in analysis.findings if each.level == "warning"}


def as_run(data):
    return xr.DataArray(data, {"time": np.arange(len(data)), "mz": 40.0 + np.arange(data.shape[1])})


def as_mixtures(data):
    return xr.DataArray(data, {"mz": 40.0 + np.arange(data.shape[1])}, ("sample", "mz"))


@pytest.mark.parametrize("number", range(1, 6))
def test_one_real_compound_in_pieces_is_warned_of_and_flagged(number):
    run = sk.read_run(public_file("mixtures", "runs", f"geco_{number}.jdx.gz"), x_unit="m/z")
    analysis = sk.Chromatograms(run.sel(time=slice(1200, 1360))).resolve([1274, 1292])
    assert {"split_compound", "count_unclear", "scan_skew"} <= set(warnings_of(analysis))
    assert analysis.tables()["components"]["flag"].str.contains("split_compound").sum() >= 2


def test_the_fix_of_a_split_compound_makes_it_one():
    rng = np.random.default_rng(0)
    times = np.arange(30)[:, None] + np.linspace(-0.5, 0.5, 60)
    analysis = Mixtures(as_run(rng.poisson(3e4 * rng.random(60) * np.exp(-0.5 * ((times - 15) / 3) ** 2))))
    assert "scan_skew" in warnings_of(analysis)
    analysis.update(**warnings_of(analysis)["split_compound"].fix)
    assert analysis.result["flag"].values.tolist() == [""]


@pytest.mark.parametrize("example", ["monteiro", "known_patterns", "coelution"])
def test_the_examples_get_no_warning(example):
    assert not warnings_of(Mixtures.example(example))


def test_a_light_compound_beside_a_heavy_one_is_not_skew():
    assert "scan_skew" not in warnings_of(Mixtures.example("coelution").replace(added_noise=0.003))


def test_a_real_pair_one_scan_apart_gets_no_warning():
    assert not warnings_of(
        Mixtures(public_file("mixtures", "gcmstools_datasample1.cdf"), window_s=[176, 194])
    )


@pytest.mark.parametrize(("kind", "counts", "widest"), [("mixtures", 1e4, 0.2), ("coelution", 1e5, 0.05)])
def test_blind_errors_cover(kind, counts, widest):
    misses = []
    errors = []
    for seed in range(15):
        data, true = problem(kind, counts, seed)
        result = Mixtures(data, n_components=len(true)).result
        _, order = linear_sum_assignment(unit(true) @ unit(result["spectrum"].values).T, maximize=True)
        signal = np.linalg.lstsq(true.T, data.values.sum(axis=0))[0]
        misses.extend(result["overall_share"].values[order] - signal / signal.sum())
        errors.extend(result["overall_share_error"].values[order])
    assert np.mean(np.abs(misses) < 1.96 * np.array(errors)) >= 0.95
    assert np.median(errors) < widest


def test_errors_from_unique_peaks_are_those_of_the_noise():
    rng = np.random.default_rng(0)
    spectra = rng.random((3, 30))
    spectra[:, :3] = np.eye(3)
    amounts = 20 * rng.dirichlet(np.ones(3), 12)
    scores = []
    for _ in range(40):
        data = as_mixtures(rng.poisson(2000 * amounts @ spectra))
        result = Mixtures(data, unique_peaks=[40, 41, 42], totals=20, noise=[0, 1]).result
        scores.append((result["amount"].values - amounts) / result["amount_error"].values)
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.25)


def test_errors_of_amounts_cover_spectra_without_a_unique_peak():
    rng = np.random.default_rng(0)
    spectra = 0.3 + rng.random((2, 40))
    first = np.linspace(8, 18, 10)
    amounts = np.column_stack([first, 20 - first])
    result = Mixtures(as_mixtures(rng.poisson(1e4 * amounts @ spectra)), totals=20).result
    miss = np.abs(result["amount"].values - amounts)
    assert miss.max() > 0.5
    assert (miss < 3 * result["amount_error"].values).all()


def test_many_unique_peaks_do_not_count_as_noise():
    rng = np.random.default_rng(0)
    spectra = rng.random((12, 80)) ** 3
    spectra[:, :12] = np.eye(12)
    data = as_mixtures(rng.poisson(1e4 * rng.random((40, 12)) @ spectra))
    result = Mixtures(data, unique_peaks=list(range(40, 52))).result
    assert result["estimated_rank"] == 12
    assert result["variance_linear"] < 2


@pytest.mark.parametrize("scans", [12, 20, 100])
@pytest.mark.parametrize("level", [0.5, 30, 2000])
def test_pure_noise_gives_no_compound(scans, level):
    rng = np.random.default_rng(scans)
    with pytest.raises(sk.InputError, match="stands above the noise"):
        Mixtures(as_run(rng.normal(0, level, (scans, 80)))).headline()
    counts = Mixtures(as_run(rng.poisson(level, (scans, 80))))
    assert counts.result["flag"].values.tolist() == ["only_background"]


def test_a_threshold_is_told_from_counts_of_single_ions():
    rng = np.random.default_rng(0)
    counts = rng.poisson(100 * np.outer(np.exp(-0.5 * ((np.arange(40) - 20) / 4) ** 2), rng.random(60) ** 4))
    assert "thresholded" not in warnings_of(Mixtures(as_run(37 * counts)))
    assert "thresholded" in warnings_of(Mixtures(as_run(counts * (counts >= 10))))


def test_a_slightly_wrong_pattern_is_named_by_its_mass():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.uniform(50, 500, (10, 4)) @ PURE.to_numpy().T)
    data = xr.DataArray(counts, {"mz": PURE.index}, ("sample", "mz"))
    assert not warnings_of(Mixtures(data, patterns=PURE))
    wrong = PURE.copy()
    wrong.loc[77, "p-xylene"] *= 1.3
    assert "most at 77," in warnings_of(Mixtures(data, patterns=wrong))["pattern_misfit"].message


def test_only_a_long_computation_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_S", 1e6)
    Mixtures.example().replace(bootstrap_count=3, band_steps=10).headline()
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "DELAY_S", 0)
    Mixtures.example().replace(bootstrap_count=4, band_steps=11).headline()
    shown = capsys.readouterr().err
    assert "Bootstrap" in shown
    assert "Ambiguity band" in shown
