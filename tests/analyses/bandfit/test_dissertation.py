"""Bardin (1983) and Wilt et al. (1981), against their printed figures and an independent prototype's."""

import re

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from support import ROOT, SAMPLES, public_file
from support.figures import hold
from support.tops import codes, values

pytestmark = pytest.mark.figures("Band fit: Bardin's tables and the real lines")

FOLDER = SAMPLES / "bardin-1983"
BANDS = {"nu5": "fundamental", "2nu5": "overtone"}
TABLE = pd.read_csv(FOLDER / "ch3cn_constants.csv", index_col=0)
HIS = TABLE["from_calc_column_cm1"].to_dict()
GROUND = {name: HIS[name] for name in ("B0", "DJ", "DJK")}
LINES = pd.read_csv(FOLDER / "ch3cn_lines.csv")
DARK = "origin_nu3+nu5+nu6"


@pytest.fixture
def fit():
    return sk.BandFit.example()


def test_his_calculated_positions():
    printed = pd.read_csv(FOLDER / "ch3cn_printed_calc.csv").rename(columns={"calc_cm1": "position"})
    result = sk.BandFit(printed, bands=BANDS, free=[], fixed=HIS).result
    assert result.sizes["line"] == 736
    hold("Furthest of his 736 calculated lines, cm⁻¹", abs(result["residual"].values).max(), at_most=1e-4)


def test_fit_a(fit):
    found, free = values(fit), TABLE[TABLE["refit_se_cm1"].notna()]
    assert (abs(found[free.index] - free["refit_cm1"].astype(float)) < 0.02 * free["refit_se_cm1"]).all()
    np.testing.assert_allclose(values(fit, "value_error")[free.index], free["refit_se_cm1"], rtol=0.005)
    printed = free["table_6_4_cm1"].dropna().index.drop("Azeta")
    assert (abs(found - TABLE["table_6_4_cm1"]) / TABLE["table_6_4_sci95_cm1"])[printed].max() < 1
    assert found["Azeta"] == pytest.approx(0.25311, abs=0.0008)
    assert fit.result["sigma"] == pytest.approx(0.0075, abs=0.0002)
    assert fit.result["used"].to_series().groupby(LINES["band"]).sum().to_dict() == {"nu5": 160, "2nu5": 79}
    assert fit.result["condition_number"] == pytest.approx(74, abs=0.5)
    assert values(fit, "simultaneous")["A0"] / values(fit, "value_error")["A0"] == pytest.approx(
        4.64, abs=0.005
    )


def test_jackknife_is_that_of_real_refits(fit):
    result = fit.result
    subbands = result["subband"].values[result["subband_lines"] > 0].tolist()
    refits = [values(fit.replace(excluded=[name]))["A0"] for name in subbands]
    assert len(refits) == 12
    assert values(fit, "jackknife")["A0"] == pytest.approx(np.sqrt(11 * np.var(refits)), rel=1e-6)
    assert values(fit, "jackknife")["A0"] == pytest.approx(0.0019, abs=5e-5)
    assert np.isnan(values(fit, "jackknife")["q"])
    assert {"subbands_disagree", "shared_zeta"} <= codes(fit).keys()


def test_spfit_agrees_without_the_impossible_lines(fit):
    settings = {name: fit.settings.as_dict()[name] for name in ("bands", "free", "fixed")}
    for other in (fit.replace(keep_impossible=False), sk.BandFit(FOLDER / "ch3cn_spfit.lin", **settings)):
        assert values(other)[["A0", "Azeta"]].tolist() == pytest.approx([5.212983, 0.253762], abs=1e-6)


def test_our_lin_file_has_the_quanta_that_spfit_took(fit):
    ours = fit.document("lines.lin").decode().splitlines()
    theirs = (FOLDER / "ch3cn_spfit.lin").read_text(encoding="ascii").splitlines()
    assert {(line[:36], float(line[36:].split()[0])) for line in ours} == {
        (line[:36], float(line[36:].split()[0])) for line in theirs
    }


def test_the_fundamental_alone():
    free = ["origin_nu5", "A0", "HK", "alphaA", "alphaB", "etaJ", "betaK", "betaJ", "betaJK", "q"]
    alone = sk.BandFit(LINES[LINES["band"] == "nu5"], free=free, fixed=GROUND, keep_impossible=True)
    assert values(alone)["origin_nu5"] == pytest.approx(3008.7183, abs=0.003)
    assert values(alone)["A0"] == pytest.approx(4.9606, abs=0.004)
    assert alone.result["sigma"] == pytest.approx(0.0052, abs=0.0002)
    assert "no_zeta" in codes(alone)


@pytest.mark.parametrize(("off", "on", "text"), [("2nu5", "nu5", "− Aζ"), ("nu5", "2nu5", "+ 2Aζ")])
def test_one_band_gives_only_a_combination(fit, off, on, text):
    before = fit.result
    result = fit.toggle(off).result
    assert result["combination"].values.tolist() == [f"origin_{on} {text}", f"A0 {text}"]
    assert f"Only A0 {text} = " in next(each.message for each in fit.findings if each.code == "undetermined")
    lost = ["origin_nu5", "origin_2nu5", "A0", "Azeta"]
    for name in ("value", "value_error", "jackknife", "simultaneous", "covariance"):
        assert result[name].sel(constant=lost).isnull().all()
    assert (result["calculated"].isnull() == (result["band"] == off)).all()
    assert fit.tables()["paper"].set_index("constant").iloc[:4, 0].tolist() == ["not determined"] * 4
    assert set(fit.predict()["band"].values) == {on}
    assert fit.toggle(off).result.equals(before)


def test_all_free_is_ill_conditioned(fit):
    fit.free_constant("alphaA").free_constant("DK")
    assert fit.result["condition_number"] == pytest.approx(6500, rel=0.01)
    assert values(fit)["DK"] == pytest.approx(-0.0046, abs=1e-4)
    assert all(name in codes(fit)["ill_conditioned"] for name in ("DK", "betaK", "etaK", "alphaA", "HK"))


def test_the_template_tells_the_truth_about_a0(fit):
    modern = sk.BandFit.example("ch3cn_modern")
    first, second = values(modern)[["Azeta", "Azeta_2nu5"]]
    text = (ROOT / "notebooks/templates/bandfit.ipynb").read_text(encoding="utf-8")
    assert f"| 5.27361 | {first:.3f} | {second:.3f} |" in text
    assert values(fit)["A0"] == pytest.approx(5.27361 + 2 / 3 * (second - first), abs=0.001)
    assert modern.result["sigma"] == pytest.approx(fit.result["sigma"].item(), abs=1e-4)


def test_combination_differences(fit):
    pairs = fit.combination_differences()
    assert pairs["used"].sum() == 46
    assert (pairs["B0"].item(), pairs["B0_error"].item()) == pytest.approx((0.306847, 0.000031), abs=1e-6)


def test_his_weighting_rule(fit):
    steps = [0, 0.06, 0.13, 0.25, 0.5, 1, 2, 4, 8]
    judged = (LINES["weight_source"] == "printed") & (LINES["weight"] > 0)
    ours, his = (
        np.searchsorted(steps, each[judged]) for each in (fit.result["bardin_weight"].values, LINES["weight"])
    )
    assert np.mean(abs(ours - his) <= 2) > 0.84
    by_rule = fit.replace(weighting="bardin").result
    used = by_rule["used"].values
    np.testing.assert_array_equal(by_rule["weight"][used], fit.result["bardin_weight"][used])


def test_robust_loss_rejects_wrong_assignments():
    robust = sk.BandFit.example("ch3cn_robust")
    assert values(robust)[["A0", "Azeta"]].tolist() == pytest.approx([5.2138, 0.2544], abs=1e-4)
    clean = LINES[robust.replace(loss="squares").result["used"].values].reset_index(drop=True)
    assert len(clean) == 330
    moves = []
    for seed in range(20):
        random, table = np.random.default_rng(seed), clean.copy()
        wrong = random.choice(330, 33, replace=False)
        table.loc[wrong, "position_cm1"] += random.choice([-0.61, 0.61], 33)
        spoilt = robust.replace(lines=table)
        assert not spoilt.result["used"].values[wrong].any()
        moves.append(
            [values(each)["A0"] - values(robust)["A0"] for each in (spoilt, spoilt.replace(loss="squares"))]
        )
    by_robust, by_squares = np.abs(moves).max(axis=0)
    hold("Wrong lines move A0 so many times less with the robust loss", by_squares / by_robust, at_least=15)


def test_assisted_assignment():
    fit = sk.BandFit.example("ch3cn_assign").accept(rounds=10)
    his = LINES.query("band == 'nu5' and weight > 0 and allowed == 1")
    ours = dict(zip(fit.result["label"].values, fit.result["position"].values, strict=True))
    found = np.array([ours.get(f"nu5 {row.branch}{row.K}({row.J})", np.nan) for row in his.itertuples()])
    agreed = np.sum(found == his["position_cm1"])
    assert len(his) == 156
    hold("Of his 156 lines, assigned from twelve", agreed, at_least=141)
    assert np.isfinite(found).sum() - agreed <= 2


def test_cd3br_as_printed():
    fit = sk.BandFit.example("cd3br_as_printed")
    printed = pd.read_csv(FOLDER / "cd3br_constants.csv").query("state != 'ground'")
    assert len(printed)
    for row in printed.itertuples():
        for name in ("origin", "A", "B", "Azeta"):
            assert values(fit)[f"{name}_{row.state}@{row.isotope}"] == getattr(row, f"{name}_cm1")
    squares = np.sort(fit.result["residual"].values ** 2)
    assert np.sqrt([squares.mean(), squares[:-5].mean()]) == pytest.approx([0.0071, 0.0063], abs=0.0002)
    uncoupled = fit.replace().fix_constant("Wxy", 0)
    assert uncoupled.result["sigma"] == pytest.approx(0.041, abs=0.001)
    names = ["nu4 PP8(20) 79Br", "nu4 PP8(20) 81Br"]
    shifts = fit.predict(names)["position"] - uncoupled.predict(names)["position"]
    assert shifts.values == pytest.approx([-0.075, -0.222], abs=0.001)


def test_cd3br_refit_and_its_false_minimum():
    fit = sk.BandFit.example("cd3br")
    assert values(fit)[["Wxy@79Br", "Wxy@81Br"]].tolist() == pytest.approx([0.0213, 0.0184], abs=1e-4)
    assert values(fit, "value_error")[["Wxy@79Br", "Wxy@81Br"]].tolist() == pytest.approx(
        [5e-4, 6e-4], abs=5e-5
    )
    assert values(fit)[[f"{DARK}@79Br", f"{DARK}@81Br"]].tolist() == pytest.approx(
        [2339.40, 2337.90], abs=0.01
    )
    assert fit.result["sigma"] == pytest.approx(0.0067, abs=1e-4)
    start = {f"{DARK}@79Br": 2339.17, f"{DARK}@81Br": 2337.0, "Wxy": 0.02}
    stuck = fit.replace(start=start, grid_start=False)
    assert stuck.result["sigma"] == pytest.approx(0.025, abs=0.001)
    assert "Wxy@81Br" in codes(stuck)["weak_coupling"]
    assert fit.replace(start=start).result["sigma"] == pytest.approx(fit.result["sigma"].item())


def test_microwave_lines_of_the_ground_state():
    path = public_file("infrared", "MeCN.lin")
    with pytest.raises(sk.InputError, match="numbers 1 and 2"):
        _ = sk.BandFit(path).result
    free = ["B0", "DJK", "DJ", "HKJ", "HJK", "HJ", "xK6", "x2K4", "x3K2", "x4", "x3K4", "x4K2"]
    fit = sk.BandFit(path, spfit_states=["ground", "skip", "skip"], free=free)
    assert (fit.result["lines_used"], fit.result["value"].attrs["units"]) == (110, "MHz")
    assert values(fit)["B0"] == pytest.approx(9198.89910, abs=2e-5)
    assert values(fit)[["DJK", "DJ"]].tolist() == pytest.approx([0.1774064, 0.00380751], rel=1e-6)
    with_differences = sk.BandFit(path, spfit_states=["ground", "skip", "ground"])
    assert values(with_differences)["A0"] == pytest.approx(5.27361, abs=5e-5)


@pytest.fixture
def measured():
    text = public_file("infrared", "acetonitrile.jdx").read_text(encoding="ascii")
    rows = text.split("(X++(Y..Y))")[1].split("##")[0].strip().splitlines()
    heights = [float(each) for row in rows for each in re.findall(r"-?[\d.]+", row)[1:]]
    return pd.DataFrame({"wavenumber": np.linspace(574.928, 3975.077, len(heights)), "absorbance": heights})


def test_simulation_against_a_measured_spectrum(fit, measured):
    fit.update(free=[], fixed=HIS, spectrum=measured, max_J=89, max_K=13, line_fwhm=0.24, max_path_cm=2.07)
    assert fit.simulate(2990, 3130)["spectrum_correlation"] == pytest.approx(0.92, abs=0.005)
    fit.drop_constant("betaJ").drop_constant("betaJK")
    assert fit.simulate(2990, 3130)["spectrum_correlation"] == pytest.approx(0.94, abs=0.005)


def test_the_measured_spectrum_straight_from_its_file(fit, measured):
    given = (measured, public_file("infrared", "acetonitrile.jdx"))
    expected, found = (fit.replace(spectrum=each).simulate(2990, 3130) for each in given)
    assert found["spectrum_correlation"] == pytest.approx(expected["spectrum_correlation"].item(), abs=1e-9)


def test_q_branches_of_a_measured_spectrum(measured):
    m = [each for each in range(-3, 10) if each != 6]
    near = [measured[abs(measured["wavenumber"] - (3013.3 + 9.22 * k - 0.035 * k * k)) < 1] for k in m]
    tops = [part.loc[part["absorbance"].idxmax(), "wavenumber"] for part in near]
    result = sk.BandFit({"m": m, "position": tops}).result
    found = [result[name].item() for name in ("c0", "c1", "c2")]
    assert found == pytest.approx(np.polyfit(m, tops, 2)[::-1])
    # The maxima here are whole samples, 0.24 cm⁻¹ apart, so the test is as wide as the errors that gives.
    for name, value, expected in zip(("c0", "c1", "c2"), found, (3013.31, 9.220, -0.0345), strict=True):
        assert abs(value - expected) < 2 * result[f"{name}_error"].item()
