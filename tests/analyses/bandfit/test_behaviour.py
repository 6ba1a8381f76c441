"""Line lists as people write them, bad input, assigning, and the dashboard."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.analyses.bandfit.reporting.paper import bracketed
from support import ROOT, command
from support.tops import PROLATE, codes, line_list, values

TRUTH = PROLATE | {"origin_v6": 1015.0, "Azeta": 0.13}
SETTINGS = {
    "bands": {"v6": "fundamental"},
    "free": [name for name in TRUTH if name != "A0"],
    "fixed": {"A0": 5.1},
}
LETTERS = {-1: "P", 0: "Q", 1: "R"}


@pytest.fixture
def lines():
    return line_list(TRUTH, {"v6": "fundamental"}, max_J=14, max_K=4, noise=1e-3)


def saved(table, tmp_path):
    table.to_csv(tmp_path / "lines.csv", index=False)
    return tmp_path / "lines.csv"


def test_every_way_to_write_the_quanta(lines, tmp_path):
    branch = lines["delta_K"].map(LETTERS) + lines["delta_J"].map(LETTERS)
    label = branch + lines["K"].astype(str) + "(" + lines["J"].astype(str) + ")"
    upper = {"K'": lines["K"] + lines["delta_K"], "J′": lines["J"] + lines["delta_J"]}
    forms = [
        {"label": label},
        {"Assignment": label.str[0].str.lower() + label.str[1] + "_" + label.str[2:]},
        {"branch": branch, "K": lines["K"], "J": lines["J"]},
        upper | {"K''": lines["K"], 'J"': lines["J"]},
        {"ΔK": lines["delta_K"], "dJ": lines["delta_J"], "k": lines["K"], "j": lines["J"]},
    ]
    expected = values(sk.BandFit(lines, **SETTINGS))
    for form in forms:
        path = saved(pd.DataFrame(form | {"Obs (cm-1)": lines["position"]}), tmp_path)
        pd.testing.assert_series_equal(values(sk.BandFit(path, **SETTINGS)), expected)
    pd.DataFrame({"a": label, "b": lines["position"]}).to_csv(path, sep=" ", header=False, index=False)
    pd.testing.assert_series_equal(values(sk.BandFit(path, **SETTINGS)), expected)
    lines.drop(columns="band").to_csv(path, header=False, index=False)
    with pytest.raises(sk.InputError, match="no column names"):
        sk.BandFit(path)


@pytest.mark.parametrize(
    ("column", "value", "problem"),
    [
        ("J", 2.5, "whole number"),
        ("K", -1, "whole number"),
        ("J", "", "no value for J"),
        ("position", "inf", "finite"),
        ("position", "nan", "no value"),
        ("weight", -1, "negative"),
        ("uncertainty", 0, "above 0"),
        ("band", "v7", "not in bands"),
        ("unit", "furlong", "the unit must be"),
        ("label", "RP9(12)", "does not agree"),
    ],
)
def test_bad_input_names_its_row(lines, tmp_path, column, value, problem):
    table = lines.assign(weight=1, uncertainty=0.001, unit="cm-1", label="").astype(object)
    table.loc[6, column] = value
    with pytest.raises(sk.InputError, match=rf"lines\.csv, line 8: .*{problem}"):
        _ = sk.BandFit(saved(table, tmp_path), **SETTINGS).result


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"free": ["alphab"]}, "Did you mean 'alphaB'"),
        ({"free": ["C0"]}, "A stands for C"),
        ({"free": ["origin_v7"]}, "no excited state"),
        ({"fixed.B0": 0.44}, "both fixed and free"),
        ({"fixed.A0": "5 furlongs"}, "not a value"),
        ({"bands.v6": "fundamentl"}, "Did you mean 'fundamental'"),
        ({"ties": {"DK": "HK", "HK": "DK"}}, "circle"),
        ({"ties": {"DK": "HK"}}, "neither free nor fixed"),
        ({"couplings": {"W": {"states": ["v6", "ground"], "kind": "fermi"}}}, "symmetry forbids"),
        ({"assigned": [{"RP3": 1000}]}, "not the name of a line"),
        ({"max_J": 999, "max_K": 999}, "too many lines"),
    ],
)
def test_bad_settings(lines, settings, problem):
    with pytest.raises(sk.InputError, match=problem):
        sk.BandFit(lines, **SETTINGS).update(**settings)


def test_lines_without_weight_do_not_count(lines):
    with pytest.raises(sk.InputError, match="7 usable lines cannot fix 7 free constants"):
        _ = sk.BandFit(
            lines.assign(weight=1.0 * (lines.index % 40 == 0) * (lines.index < 280)), **SETTINGS
        ).result
    padded = sk.BandFit(lines.assign(weight=1.0 * (lines.index >= 20)), **SETTINGS).result
    assert padded["sigma"] == pytest.approx(sk.BandFit(lines[20:], **SETTINGS).result["sigma"].item())
    assert np.isfinite(padded["residual"]).all()


def test_doubtful_lines_are_named_with_their_rows(lines, tmp_path):
    lines.loc[0, ["delta_J", "J"]] = -1, 1
    rising = lines.index[(lines["delta_J"] == 1) & (lines["J"] == 9)][0]
    lines.loc[rising, "J"] = 8
    fit = sk.BandFit(saved(pd.concat([lines, lines.loc[[100]]]), tmp_path), **SETTINGS)
    assert "line 2)" in codes(fit)["impossible"]
    assert f"line {rising + 2})" in codes(fit)["wrong_j"]
    assert fit.result["remark"][rising] == "J may be 1 higher"
    assert f"102 and {len(lines) + 2}" in codes(fit)["repeated_label"]
    assert f"102 and {len(lines) + 2}" in codes(fit)["repeated_position"]
    assert [each.result["used"].item(0) for each in (fit, fit.replace(keep_impossible=True))] == [False, True]


def test_a_damaged_lin_file_names_its_line(tmp_path):
    rows = sk.BandFit.example().document("lines.lin").decode().splitlines()
    (tmp_path / "a.lin").write_text("\n".join([*rows[:3], rows[3].replace("  ", "\t")]), encoding="ascii")
    with pytest.raises(sk.InputError, match=r"a\.lin, line 4"):
        sk.BandFit(tmp_path / "a.lin")


def test_isotopologues_and_blends_survive_a_lin_file(tmp_path):
    fit = sk.BandFit.example("cd3br")
    again = fit.replace(lines=fit.export(tmp_path / "a.lin")[0])
    assert again.result["lines_used"] == 283
    np.testing.assert_allclose(values(again), values(fit), rtol=1e-6)


def test_assigning_from_a_spectrum(lines):
    exact = sk.BandFit(
        lines, bands=SETTINGS["bands"], free=[], fixed=TRUTH, line_fwhm=0.004, line_shape="gaussian"
    )
    measured = exact.simulate(985, 1065)
    spectrum = {
        "position": measured["frequency"].values,
        "transmittance": 10 ** (2 - measured["simulated"].values),
    }
    fit = sk.BandFit(lines[::17], spectrum=spectrum, min_prominence=0.005, **SETTINGS)
    before, proposals = fit.result, fit.propose()
    assert proposals.sizes["proposal"] > 150
    assert (
        abs(
            proposals["position"].values - exact.predict(proposals["proposal"].values)["position"].values
        ).max()
        < 0.01
    )
    assert fit.accept(proposals["proposal"].values[:2]).result["lines_used"] == before["lines_used"] + 2
    assert fit.accept().result["lines_used"] > 150
    xr.testing.assert_identical(fit.undo_assignment().undo_assignment().result, before)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (5.212964, 0.000354, "5.21296(35)"),
        (-6.016e-4, 1.19e-5, "−6.02(12)×10⁻⁴"),
        (1.23456, 0.00997, "1.235(10)"),
        (158099.8, 140, "158100(140)"),
        (1.269e-7, 0, "1.269×10⁻⁷"),
    ],
)
def test_errors_in_brackets(value, error, text):
    assert bracketed(value, error) == text


def test_names_stay_text_in_latex(lines):
    name = r"v_6 & \input{x}%"
    text = sk.BandFit(lines.assign(band=name), fixed={"A0": 5.1}).document("paper.tex").decode()
    assert r"v\_6 \& \textbackslash{}input\{x\}\%" in text


def test_the_dashboard_edits_constants_and_assigns():
    fit = sk.BandFit.example("ch3cn_assign")
    board = fit.widget()
    board.constants.table.enter("Azeta", "0.25")
    board.constants.table.switch("etaJ", True)
    assert (fit.settings.fixed["Azeta"], fit.settings.free[-1]) == (0.25, "etaJ")
    board.constants.varied.value = "Azeta"
    for place in (0.3, 0.35):
        board.constants.slider.slider.value = place
    assert values(fit)["Azeta"] == 0.35
    board.undo()
    assert board.constants.slider.value == values(fit)["Azeta"] == 0.25

    plot = fit.loomis_wood()
    nearest = int(abs(plot["peak_offset"]).where(plot["peak_state"] == "unassigned").argmin("peak"))
    board.on_tap("peaks", nearest)
    assert fit.settings.assigned == [{plot["peak_line"].item(nearest): plot["peak_position"].item(nearest)}]
    board.buttons["accept"].click()
    assert fit.result["lines_used"] > 100
    board.buttons["undo_assignment"].click()
    board.on_tap("lines", 0)
    assert fit.result["used"].values.tolist() == [False] + [True] * 12
    assert not board.message.value


def test_own_lines_get_none_of_the_example(lines):
    fit = sk.BandFit.example().free_constant("HJ").update(ties={"HJK": "0*origin_nu5"}).open(lines=lines)
    xr.testing.assert_identical(fit.result, sk.BandFit(lines).result)


@pytest.mark.slow
def test_a_batch_run_leaves_the_paper_table_and_the_lin_file(tmp_path):
    done = command("run", "bandfit", "-p", "errors", "jackknife", "-o", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "5.2130(19)" in (tmp_path / "out/result_paper.tex").read_text(encoding="utf-8")
    assert "subband jackknife" in (tmp_path / "out/result_paper.csv").read_text(encoding="utf-8")
    assert sk.BandFit(tmp_path / "out/result_lines.lin").inputs["lines"].data.sizes["row"] == 235


def test_a_file_of_format_1_opens_and_recomputes():
    stored = sk.load(ROOT / "tests/data/bandfit_format_1.nc")
    before = values(stored)
    assert len(stored.settings.assigned) == 1
    pd.testing.assert_series_equal(values(stored.update()), before, rtol=1e-8)
