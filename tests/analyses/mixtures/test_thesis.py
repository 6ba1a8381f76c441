"""Monteiro's printed results, and each of his methods on data with a known answer."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from support import SAMPLES

pytestmark = pytest.mark.figures("Mixtures: Monteiro's tables")

FOLDER = SAMPLES / "monteiro-1969"
PURE = pd.read_csv(FOLDER / "pure_spectra.csv", index_col=0)
TABLE_VI = pd.read_csv(FOLDER / "table6_partial_pressures.csv", index_col=0)
PRESSURES, SENSITIVITIES = (
    TABLE_VI.filter(like="mixture_").to_numpy().T,
    TABLE_VI["sensitivity_abundance_per_mtorr"],
)
Mixtures = sk.MixtureResolution


def test_the_solution_of_1969():
    result = Mixtures.example("monteiro_1969").result
    np.testing.assert_allclose(
        result["thesis_q"], pd.read_csv(FOLDER / "matrix_q_printed.csv", index_col=0), rtol=0.015
    )
    np.testing.assert_allclose(result["thesis_k"], TABLE_VI["k_printed"], rtol=0.025)
    np.testing.assert_allclose(
        result["coefficient"][:4].T, pd.read_csv(FOLDER / "matrix_x.csv", index_col=0), rtol=0.005
    )
    np.testing.assert_allclose(result["amount"][:4], PRESSURES, atol=0.02)
    np.testing.assert_allclose(result["sensitivity"], SENSITIVITIES, atol=0.06)
    singular = result["singular_value"][:4] * np.sqrt(0.01**2 / 12)
    np.testing.assert_allclose(singular, [2211.1, 619.40, 83.107, 24.826], rtol=1e-4)
    assert (result["estimated_rank"], result["indicator_rank"]) == (5, 4)


def test_a_weak_unique_peak_is_worse():
    result = Mixtures.example("monteiro_1969").replace(unique_peaks=[128, 106, 116, 49.5]).result
    assert abs(result["amount"][:4] - PRESSURES).max() == pytest.approx(0.34, abs=0.02)


@pytest.mark.parametrize("noise", [0.01**2 / 12, None])
def test_fully_blind(noise):
    analysis = Mixtures.example().replace(noise=noise)
    result = analysis.result
    assert result["estimated_rank"] == result["elimination_rank"] == 4
    np.testing.assert_allclose(result["amount"][:4], PRESSURES, atol=0.05)
    np.testing.assert_allclose(result["sensitivity"], SENSITIVITIES, atol=0.1)
    unique = pd.read_csv(FOLDER / "unique_peaks.csv")
    assert (result["made_of"].sel(mz=unique["mz"].values) == unique["label"].values).sum() >= 20
    rows = pd.read_csv(FOLDER / "table5_zero_rows.csv").query("mz != 83")
    assert result["made_of"].sel(mz=rows["mz"].values).values.tolist() == rows["label_corrected"].tolist()
    assert [each.code for each in analysis.findings] == ["ambiguity", "misprint_restored"]


def test_closure_inside_the_resolution():
    result = Mixtures.example().replace(closure=True).result
    np.testing.assert_allclose(result["amount"][:4], PRESSURES, atol=0.15)


@pytest.mark.parametrize(
    "settings", [{}, {"weight_by_noise": False}, {"fit_peaks": [57, 91, 67, 101], "noise": 1e-5}]
)
def test_known_patterns(settings):
    sensitivities = dict(zip(PURE.columns, SENSITIVITIES, strict=True))
    result = Mixtures(FOLDER / "mixtures.csv", patterns=PURE, sensitivities=sensitivities, **settings).result
    np.testing.assert_allclose(result["amount"][:4], PRESSURES, atol=0.005)


def test_a_calibration_mixture():
    fractions = dict(zip(PURE.columns, PRESSURES[0] / 20, strict=True))
    result = Mixtures.example("known_patterns").replace(calibration_amounts=fractions).result
    np.testing.assert_allclose(result["mole_fraction"][:4], PRESSURES / 20, atol=0.0005)
    np.testing.assert_allclose(result["total_amount"], 20, rtol=0.001)


def test_errors_of_known_patterns_cover():
    true = PRESSURES[0] * SENSITIVITIES.to_numpy() / 100
    noisy = (PURE.to_numpy() @ true) * np.random.default_rng(0).normal(1, 0.01, (300, len(PURE)))
    result = Mixtures(xr.DataArray(noisy, {"mz": PURE.index}, ("sample", "mz")), patterns=PURE).result
    covered = abs(result["profile"] - true * PURE.sum().to_numpy()) < 1.96 * result["profile_error"]
    assert 0.91 < covered.mean() < 0.98


def test_antoine():
    assert Mixtures.antoine_temperature(1e-6, 6.95464, 1344.8, 219.482) == pytest.approx(-115.7, abs=0.05)


def mixed(amounts, **coordinates):
    spectra = PURE.to_numpy()[:, : np.shape(amounts)[1]] * (PURE.to_numpy()[:, : np.shape(amounts)[1]] > 0.5)
    dim = next(iter(coordinates), "sample")
    return xr.DataArray(amounts @ spectra.T, {"mz": PURE.index} | coordinates, (dim, "mz")), spectra.T


def test_meyersons_two_mixtures():
    data, true = mixed(np.array([[3, 1], [1, 2.0]]))
    analysis = Mixtures(data)
    assert analysis.result["estimator_used"] == "meyerson"
    np.testing.assert_allclose(
        analysis.result["spectrum"], 100 * true / true.max(axis=1, keepdims=True), atol=1e-9
    )
    assert "rank_at_limit" in {each.code for each in analysis.findings}


def test_the_programs_grouping_rule():
    data = xr.DataArray(
        np.array([[1, 2], [2, 1], [1, 5.0]]) @ [[100, 50, 0, 0, 10], [0, 0, 100, 20, 30]],
        {"mz": [1, 2, 3, 4, 5]},
        ("sample", "mz"),
    )
    result = Mixtures(data, estimator="groups", noise=1e-6).result
    np.testing.assert_allclose(result["spectrum"], [[0, 0, 100, 20, 30], [100, 50, 0, 0, 10]], atol=1e-9)
    with pytest.raises(sk.InputError, match="1969 program stops"):
        Mixtures(data[:2], estimator="groups", noise=1e-6).result  # noqa: B018


def test_effusion_gives_molecular_weights():
    time = np.arange(0.0, 600, 50)
    data, _ = mixed(np.exp(-0.03 * time[:, None] / np.sqrt([128, 106])), time=time)
    result = Mixtures(data, noise=[1e-8, 0, 1e-10], effusion_standard=[57, 128]).result
    assert result["molecular_weight"].sel(mz=91) == pytest.approx(106, rel=1e-6)
    assert result["is_curved"].sel(mz=[91, 39]).values.tolist() == [False, True]


def test_smoothing_in_time_is_each_channels_polynomial():
    time = np.linspace(0, 1, 15)
    data, _ = mixed(np.column_stack([1 + time, 2 - time**2]), time=time)
    data += np.random.default_rng(0).normal(0, 0.1, data.shape)
    result = Mixtures(data, time_degree=2, unique_peaks=[57, 91]).result
    np.testing.assert_allclose(
        result["coefficient"][:, 1], np.polyval(np.polyfit(time, data.sel(mz=91), 2), time) / 100
    )


def test_merging_air_and_background():
    background = {18.0105: 50, 28.006: 80, 207.03: 10}
    lists = {"blank": background}
    for name, (first, second, leak) in {"a": (1, 2, 0.5), "b": (3, 1, 2), "c": (2, 2, 1)}.items():
        jitter = 0.001 * len(lists)
        lists[name] = {57.07 + jitter: 100 * first, 45.5 - jitter: 5 * second, 91.05: 100 * second}
        lists[name] |= {mz: leak * height for mz, height in background.items()}
    analysis = Mixtures(
        lists,
        merge_tolerance=0.02,
        background_sample="blank",
        background_markers=[207],
        noise=1e-6,
        unique_peaks=[57, 91],
    )
    np.testing.assert_allclose(analysis.result["mz"], [18.0105, 28.006, 45.498, 57.072, 91.05, 207.03])
    np.testing.assert_allclose(
        analysis.result["spectrum"], [[0, 0, 0, 100, 0, 0], [0, 0, 5, 0, 100, 0]], atol=1e-9
    )
    np.testing.assert_allclose(analysis.result["coefficient"], [[1, 2], [3, 1], [2, 2]])
    result = analysis.update(rescale_to_background=True, drop_air=True).result
    np.testing.assert_allclose(result["coefficient"], [[2, 4], [1.5, 0.5], [2, 2]])
    assert result.sizes["mz"] == 4
