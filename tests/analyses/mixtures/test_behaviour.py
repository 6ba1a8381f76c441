"""Accuracy on synthetic and real data, ambiguity, the forms of input, and bad input."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import nnls

import spectrakit as sk
from spectrakit.analyses.mixtures.methods.blind.ambiguity import ambiguity_band
from spectrakit.numerics.fitting.nonnegative import solve_by_pivoting
from support import SAMPLES, public_file
from support.figures import hold
from support.mixtures import problem, worst_angle

TABLE = pd.read_csv(SAMPLES / "monteiro-1969" / "mixtures.csv", index_col=0)
PURE = pd.read_csv(SAMPLES / "monteiro-1969" / "pure_spectra.csv", index_col=0)
Mixtures = sk.MixtureResolution


def codes(analysis):
    return {each.code for each in analysis.findings}


@pytest.mark.parametrize(("size", "rows"), [(3, 200), (12, 40)])
def test_pivoting_equals_scipy(size, rows):
    random = np.random.default_rng(0)
    design, data = random.random((30, size)) ** 3, random.normal(0.2, 1, (rows, 30))
    expected = [nnls(design, each)[0] for each in data]
    np.testing.assert_allclose(solve_by_pivoting(design.T @ design, data @ design), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("kind", "counts", "angle"), [("mixtures", 1e6, 2.5), ("mixtures", 1e4, None), ("coelution", 1e5, 5)]
)
@pytest.mark.figures("Mixtures: ranks and real runs")
def test_synthetic_problems(kind, counts, angle):
    problems = [problem(kind, counts, seed) for seed in range(30)]
    results = [(Mixtures(data).result, true) for data, true in problems]
    right = [result.sizes["component"] == result["estimated_rank"] == len(true) for result, true in results]
    hold(f"Right rank in 30 problems: {kind} at {counts:.0e} counts", sum(right), at_least=28)
    assert np.median([result["variance_constant"] for result, _ in results]) == pytest.approx(9, rel=0.4)
    assert np.median([result["variance_linear"] for result, _ in results]) == pytest.approx(1, rel=0.2)
    if angle:
        assert np.percentile([worst_angle(result["spectrum"], true) for result, true in results], 90) <= angle


def test_components_in_a_fixed_ratio_are_one():
    amounts = np.random.default_rng(0).uniform(50, 500, (12, 3))[:, [0, 1, 2, 2]]
    data = xr.DataArray(
        np.random.default_rng(1).poisson(amounts @ PURE.to_numpy().T), {"mz": PURE.index}, ("sample", "mz")
    )
    assert Mixtures(data).result["estimated_rank"] == 3
    assert "too_many_components" in codes(Mixtures(data, n_components=4))


@pytest.mark.parametrize(
    ("run", "library", "window", "names", "least"),
    [
        (
            "gcmstools_datasample1.cdf",
            "massbank_volatiles_ei_NC.msp",
            [176, 194],
            ["BENZENE", "CYCLOHEXANE"],
            940,
        ),
        (
            "gcmstools_datasample1.cdf",
            "massbank_volatiles_ei_NC.msp",
            [635, 680],
            ["CYCLOHEXANOL", "CYCLOHEXANONE"],
            940,
        ),
        ("gasoline_agilent.cdf", "massbank_volatiles_ei_NC.msp", [157, 165], ["BENZENE"], 940),
        ("osd_gcms1.csv", "massbank_tms_ei.msp", None, ["NICOTINIC ACID", "ISOLEUCINE", "PROLINE"], 880),
    ],
)
@pytest.mark.figures("Mixtures: ranks and real runs")
def test_real_runs_from_file_to_names(run, library, window, names, least):
    result = Mixtures(
        public_file("mixtures", run), library=public_file("mixtures", library), window_s=window
    ).result
    hits = list(zip(result["best_match"].values, result["match_factor"].values, strict=True))
    for name in names:
        best = max((factor for hit, factor in hits if hit.upper().endswith(name)), default=0)
        hold(f"Match of {name.lower()} in {run}", best, at_least=least)


@pytest.mark.figures("Mixtures: ranks and real runs")
def test_real_hplc_uv():
    result = Mixtures(public_file("mixtures", "hplc_uv_pesticides_runs.csv")).result
    pure = pd.read_csv(public_file("mixtures", "hplc_uv_pesticides_pure.csv"), index_col=0)
    assert result["spectrum"].sizes == {"component": 3, "channel": 73}
    hold(
        "HPLC-UV: worst angle to a pure spectrum, degrees", worst_angle(result["spectrum"], pure.T), at_most=2
    )


def test_the_walk_finds_the_exact_band():
    data = np.array([[0.84, 0.5, 0.4], [0.6, 0.5, 0.625], [0.44, 0.5, 0.775]])
    s = data[[0, 2]].T / data[[0, 2]].sum(axis=1)
    c = np.linalg.lstsq(s, data.T)[0].T
    band = ambiguity_band(c, s, 4000, 0)
    # The extremes pair a spectrum with a zero against an outermost sample.
    total = data.sum(axis=1)
    along = data[:, 0] / total
    ends = [np.polyfit(along, data[:, at] / total, 1) for at in (0, 2)]
    low, high = (-intercept / slope for slope, intercept in ends)
    np.testing.assert_allclose(
        [band.lowest_shares[1, 0], band.highest_shares[1, 0]],
        [(along[1] - along[2]) / (high - along[2]), (along[1] - low) / (along[0] - low)],
        atol=0.005,
    )


def test_rotation_changes_the_spectra_and_not_the_fit():
    blind = Mixtures.example()
    turned = blind.replace(rotation=0.8)
    assert abs(turned.result["spectrum"] - blind.result["spectrum"]).max() > 5
    np.testing.assert_allclose(turned.result["residual"], blind.result["residual"], atol=1e-4)
    band = blind.replace(band_steps=4000, bootstrap_count=10).result
    assert (band["share_high"] - band["share_low"] > 20 * band["share_repeatability"]).all()
    assert (band["share_repeatability"] > 0).all()


def test_unimodal_profiles_spare_the_background():
    result = Mixtures.example("coelution").replace(unimodal=True, added_noise=0.003).result
    for profile in result["profile"].T[:2]:
        top = int(np.argmax(profile.values))
        assert np.diff(profile[: top + 1]).min() >= 0 >= np.diff(profile[top:]).max()
    assert result["best_match"].values.tolist() == ["n-nonane", "p-xylene", "air or water"]


def test_signal_shares_are_not_called_amounts(tmp_path):
    analysis = Mixtures.example("coelution")
    assert not {"amount", "mole_fraction", "sensitivity"} & set(analysis.result)
    exported = sk.read(analysis.export(tmp_path / "found.msp")[0])
    assert exported["name"].values[1] == "B: p-xylene"
    assert analysis.replace(library=tmp_path / "found.msp").result["match_factor"][:2].min() > 995


def forms(folder):
    long = TABLE.reset_index().melt("mz", var_name="sample", value_name="intensity")
    array = xr.DataArray(TABLE.to_numpy().T, {"sample": TABLE.columns, "mz": TABLE.index})
    TABLE.T.add_prefix("mz_").rename_axis("sample").to_csv(folder / "rows.csv")
    TABLE[::-1].to_csv(folder / "german.csv", sep=";", decimal=",")
    TABLE.T.rename_axis(columns=None).to_csv(folder / "corner.csv")
    TABLE.rename_axis(None).to_csv(folder / "corner_2.csv")
    yield from (
        folder / "corner.csv",
        folder / "corner_2.csv",
        TABLE.T.reset_index(names="sample").assign(mass=3),
    )
    yield from (TABLE, TABLE.T, long, array.T, dict(zip(TABLE.columns, array, strict=True)))
    yield from (folder / "rows.csv", folder / "german.csv", sk.write_jcamp(array, folder / "lists.jdx"))


def test_every_form_gives_the_same_and_replays(tmp_path):
    expected = Mixtures(TABLE.reset_index(), noise=1e-5).result
    for form in forms(tmp_path):
        analysis, scope = Mixtures(form, noise=1e-5), {}
        xr.testing.assert_allclose(
            analysis.result[["share", "spectrum"]], expected[["share", "spectrum"]], atol=1e-6
        )
        exec(analysis.to_code(), scope)
        xr.testing.assert_identical(scope["mixtures"].result, analysis.result)


def test_a_run_in_memory_replays(tmp_path):
    time = np.arange(40) / 120
    profiles = 200 * np.exp(-0.5 * ((np.arange(40)[:, None] - [15, 22]) / 4) ** 2)
    counts = np.random.default_rng(0).poisson(profiles @ PURE.to_numpy().T[:2] + 2)
    analysis = Mixtures(
        xr.DataArray(counts, {"time": ("time", time, {"units": "min"}), "mz": PURE.index}), window_s=[2, 18]
    )
    assert analysis.result["apex"][:2].values.tolist() == pytest.approx([7.5, 11])
    xr.testing.assert_identical(
        Mixtures.from_parameters(**analysis.to_parameters(tmp_path)).result, analysis.result
    )


@pytest.mark.parametrize(
    ("spectra", "settings", "message"),
    [
        (xr.DataArray([[1, np.nan]], {"mz": [5, 6]}, ("sample", "mz")), {}, "sample 0 has nan at mz 6"),
        (pd.DataFrame([[1, 2], [3, 4]], [0.5, 1.5], [57, 91]), {}, "either could be m/z"),
        (TABLE * 0, {}, "no signal above 0"),
        (TABLE, {"window_s": [10, 20]}, "which is empty"),
        (TABLE, {"n_components": 7}, "The most is 6"),
        (TABLE, {"patterns": PURE.assign(twin=2 * PURE["p-xylene"])}, "'p-xylene' and 'twin' are duplicates"),
        (TABLE, {"unique_peaks": [57, 300]}, "has 300"),
        (TABLE, {"totals": [1, 2]}, "there are 6 mixtures"),
        (pd.concat([TABLE, TABLE[:1]]), {}, "lists mz 25 twice"),
        (
            TABLE.assign(I=PURE["p-xylene"]),
            {"patterns": PURE, "calibration_sample": "I", "calibration_amounts": dict.fromkeys(PURE, 0.25)},
            "'I' lacks 'n-nonane'",
        ),
    ],
)
def test_bad_input(spectra, settings, message):
    with pytest.raises(sk.InputError, match=message):
        Mixtures(spectra, **settings).result  # noqa: B018


@pytest.mark.parametrize(
    ("spectra", "settings", "code"),
    [
        (TABLE.iloc[:, :3], {"noise": 1e-5}, "rank_at_limit"),
        (TABLE, {"noise": 1e-5, "n_components": 2}, "poor_fit"),
        (TABLE, {"patterns": PURE.iloc[:, :3]}, "poor_fit"),
        (TABLE, {"noise": 1e-5, "totals": [20, 20, 5, 20, 40, 3]}, "negative_sensitivity"),
        (TABLE, {"noise": 1e-5, "rotation": 1}, "no_pure_channel"),
        (TABLE.clip(upper=450), {}, "flat_tops"),
    ],
)
def test_doubtful_input(spectra, settings, code):
    assert code in codes(Mixtures(spectra, **settings))


def test_a_peak_that_a_list_lacks_speaks_against_a_pattern():
    known = {"acetone": {15: 20, 43: 100, 58: 31}, "other": {15: 2, 43: 10, 58: 3, 91: 100}}
    result = Mixtures({"sample": {15: 20, 43: 100, 58: 30}}, patterns=known, library=known).result
    assert result["share"].sel(component="acetone") > 0.98
    assert result["hit_factor"].sel(component="acetone")[1] < 200


def test_headings_that_are_only_masses(tmp_path):
    TABLE.T.to_csv(tmp_path / "rows.csv", index=False)
    assert (
        Mixtures(tmp_path / "rows.csv").result["share"].shape
        == Mixtures(TABLE.T.to_numpy()).result["share"].shape
        == (6, 4)
    )


@pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")
@pytest.mark.parametrize(
    ("spectra", "settings", "code"),
    [
        (TABLE, {"noise": 1e-5, "n_components": 2}, "too_few_components"),
        (TABLE, {"noise": 1e-5, "n_components": 5}, "too_many_components"),
        (TABLE, {"noise": 1e-5, "rotation": 0.5}, "rotated"),
        (TABLE, {"patterns": PURE, "n_components": 2}, "setting_unused"),
        (TABLE.clip(upper=450), {"masked": [25]}, "flat_tops"),
    ],
)
def test_a_findings_fix_mends_it(spectra, settings, code):
    analysis = Mixtures(spectra, **settings)
    (finding,) = (each for each in analysis.findings if each.code == code)
    assert code not in codes(analysis.update(**finding.fix))


def test_the_fix_of_a_count_that_the_unique_peaks_contradict():
    analysis = Mixtures.example("monteiro_1969").replace(n_components=3)
    with pytest.raises(sk.InputError) as refusal:
        analysis.headline()
    assert analysis.replace(**refusal.value.fix).result.sizes["component"] == 4


def test_the_fix_of_patterns_that_cover_too_little():
    wavelength = np.arange(200.0, 300)
    bands = np.exp(-(((wavelength - np.array([[230], [260]])) / 20) ** 2))
    patterns = xr.DataArray(bands, {"sample": ["a", "b"], "wavelength": wavelength})
    spectra = xr.DataArray([[1, 2], [3, 1]] @ bands, {"sample": ["x", "y"], "wavelength": wavelength})
    analysis = Mixtures(spectra, patterns=patterns[:, 10:-10], noise=1e-6)
    with pytest.raises(sk.InputError, match="covers only") as refusal:
        analysis.headline()
    mended = analysis.replace(**refusal.value.fix).result
    np.testing.assert_allclose(100 * mended["coefficient"], [[1, 2], [3, 1]])


def test_scans_and_components_are_selected_by_their_times():
    result = Mixtures.example("coelution").result
    assert result["best_match"].sel(apex=40.6, method="nearest") == "p-xylene"
    assert result["profile"].sel(time=40.0)["sample"] == 160
