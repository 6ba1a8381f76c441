import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import CubicSpline

import spectrakit as sk

ROOTS = {"position": [1.0, 2, 3, 4, 5], "mz": [100.0, 121, 144, 169, 196]}


def codes(calibration):
    return [finding.code for finding in calibration.findings]


def test_row_order_is_kept(plate):
    lines, references = plate("E", "lines"), plate("E", "references")
    shuffled = [table.sample(frac=1, random_state=1) for table in (lines, references)]
    expected = sk.MassCalibration(lines, references).result.isel(
        peak=shuffled[0].index, reference=shuffled[1].index
    )
    xr.testing.assert_allclose(sk.MassCalibration(*shuffled).result, expected, rtol=1e-9)


def test_formula_outranks_mz_row_by_row(plate):
    references = plate("E", "references")[["position_mm", "formula", "ion_mz"]]
    true = references.ion_mz.to_numpy().copy()
    references.loc[3, "ion_mz"] += 0.01
    references.loc[5, "formula"] = ""
    calibration = sk.MassCalibration([100.0], references)
    np.testing.assert_allclose(calibration.result["reference_mz"], true, atol=2e-6, rtol=0)
    assert "formula_disagrees" in codes(calibration)


def test_the_wrong_charge_is_pointed_out():
    messages = [finding.message for finding in sk.MassCalibration.example().replace(charge=-1).findings]
    assert any("charge=1" in message for message in messages)


def test_apply_uses_the_same_curve(plate, tmp_path):
    calibration = sk.MassCalibration.example()
    some = plate("E", "lines").position_mm[10:20]
    for applied in (calibration.apply(some), sk.load(calibration.save(tmp_path / "c.nc")).apply(some)):
        for name in ("mz", "mz_error", "mz_low", "mz_high"):
            np.testing.assert_allclose(applied[name], calibration.result[name][10:20], rtol=1e-11)
    with pytest.warns(sk.AnalysisWarning, match="Extrapolated"):
        assert calibration.apply([240.0])["extrapolated"].item()


def test_excluding_equals_deleting(plate):
    lines, references = plate("E", "lines"), plate("E", "references")
    excluded = sk.MassCalibration(lines, references, excluded=[91.714]).result
    deleted = sk.MassCalibration(lines, references[references.position_mm != 91.71401]).result
    np.testing.assert_array_equal(excluded["mz"], deleted["mz"])
    assert excluded["used"].sum() == 24
    assert "unknown_reference" in codes(sk.MassCalibration(lines, references, excluded=[91.5]))


def test_toggling_cycles_and_overrules_the_outlier_test():
    calibration = sk.MassCalibration.example("plate_F")
    (outlier,) = np.flatnonzero(calibration.result["status"] == "outlier")
    seen = [calibration.toggle_reference(outlier).result["status"].values[outlier] for _ in range(3)]
    assert seen == ["used", "excluded", "outlier"]


def test_spare_references_show_the_true_error():
    result = sk.MassCalibration.example().replace(max_references=5).result
    spare = ~result["used"].values
    assert (result["used"].sum(), spare[0], spare[-1]) == (5, False, False)
    np.testing.assert_array_equal(result["loo_error_ppm"][spare], result["residual_ppm"][spare])


def test_ranking_is_each_models_own_error():
    calibration = sk.MassCalibration.example()
    ranking = calibration.result["candidate_loo_ppm"]
    for model in ranking["candidate"].values:
        assert calibration.replace(model=model).result["loo_rms_ppm"] == ranking.sel(candidate=model)
    assert calibration.result["candidate_rank"].sel(candidate="linear") == 4
    assert "better_model" in codes(calibration.replace(model="linear"))


def test_a_distrusted_reference_counts_less(plate):
    references = plate("E", "references")[["position_mm", "ion_mz"]]
    true = references.ion_mz[8]
    references.loc[8, "ion_mz"] *= 1 + 1e-4
    weighted = references.assign(relative_sd=np.where(references.index == 8, 100, 1))
    errors = [
        1e6
        * abs(
            sk.MassCalibration(references.position_mm, table, reject_outliers=False).result["mz"][8] / true
            - 1
        )
        for table in (references, weighted)
    ]
    assert errors[1] < 5 < errors[0]


def test_two_references_give_masses_without_errors():
    calibration = sk.MassCalibration([2.0], {"position": [1, 3], "mz": [100, 144]}, law="plate")
    assert calibration.result["mz"].item() == pytest.approx(121)
    assert np.isnan(calibration.result["mz_error"].item())
    assert "no_uncertainty" in codes(calibration)
    assert not calibration.widget().message.value


def test_a_calibration_that_does_not_help_says_so():
    mz = np.linspace(100, 500, 12)
    noisy = mz * (1 + 1e-6 * (-1) ** np.arange(12))
    assert "no_improvement" in codes(sk.MassCalibration(mz, {"position": noisy, "mz": mz}))


def test_repeats_and_mixed_units_are_reported():
    twice = {"position (mm)": [*ROOTS["position"], 2], "mz": [*ROOTS["mz"], 121]}
    calibration = sk.MassCalibration({"position (cm)": [2.5]}, twice)
    assert {"repeated_reference", "units_differ"} <= set(codes(calibration))
    assert calibration.result["used"].values.tolist() == [True] * 5 + [False]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("1,100\n2,inf\n3,144", "line 3"),
        ("1,100\nnan,121\n3,144", "line 3"),
        ("1,100\n2,\n3,144", "line 3"),
        ("1,0\n2,121\n3,144", "line 2: an m/z must"),
        ("1,100\n2,121\n2,122\n3,144", "lines 3 and 4: position 2.0 has two masses"),
        ("1,100\n2,150\n3,144\n4,169", "lines 3 and 4: the references are not monotonic"),
        ("1,100", "too few"),
        ("1,100\n2,121", "Set law"),
    ],
)
def test_bad_references_are_refused_by_line(tmp_path, lines, message):
    (tmp_path / "r.csv").write_text(f"position,mz\n{lines}\n", encoding="utf-8")
    with pytest.raises(sk.InputError, match=message):
        sk.MassCalibration([1.5], tmp_path / "r.csv").headline()


@pytest.mark.parametrize(
    ("peaks", "references", "settings", "message"),
    [
        (
            [2.0],
            {"position": [1, 2, 3], "formula": ["CF3", "C2Q", "C3F5"]},
            {},
            "row 1: 'C2Q' is not a formula",
        ),
        ([2.0], {"position": [1, 2, 3]}, {}, "neither a formula nor an mz"),
        ([2.0, -30], ROOTS, {}, "row 1: the curve is not monotonic"),
        ([2.0, -30], ROOTS, {"model": "spline"}, "row 1: the curve is not monotonic"),
        (
            [2.0],
            ROOTS | {"mz": [100, 101, 180, 181, 182]},
            {"model": "spline"},
            "not monotonic over the peaks",
        ),
        ([0.0], ROOTS, {"law": "icr"}, "frequency"),
        ([1e300], ROOTS, {}, "too large"),
        ([2.0], ROOTS, {"model": "polynomial", "degree": 5}, "too few for degree 5"),
        ([2.0], ROOTS | {"relative_sd": [1, 0, 1, 1, 1]}, {}, "row 1: relative_sd"),
        ([2.0], {"position": np.arange(60_000), "mz": 1.0 + np.arange(60_000)}, {}, "limit is 50000"),
    ],
)
def test_impossible_input_is_refused(peaks, references, settings, message):
    with pytest.raises(sk.InputError, match=message):
        sk.MassCalibration(peaks, references, **settings).headline()


def test_two_false_references_do_not_hide_each_other(plate):
    references = plate("G", "references")[["position_mm", "ion_mz"]]
    references.loc[[6, 12], "ion_mz"] *= 1.001
    assert np.flatnonzero(~sk.MassCalibration([100.0], references).result["used"].values).tolist() == [6, 12]


def test_a_stray_peak_does_not_spoil_the_others(plate):
    check = plate("E", "check_lines")
    result = sk.MassCalibration([*check.position_mm, 5000], plate("E", "references")).result
    assert 1e6 * np.sqrt(np.mean((result["mz"].values[:-1] / check.ion_mz - 1) ** 2)) < 7.5


def test_close_pairs_among_five_references_do_not_amplify_noise():
    known, unknown = np.array([100, 101, 700, 701, 1500.0]), np.linspace(100, 1500, 20)
    errors = []
    for noise in np.random.default_rng(5).normal(0, 2e-6, (30, 5)):
        position = np.sqrt(known * (1 + noise))
        result = sk.MassCalibration(np.sqrt(unknown), {"position": position, "mz": known}).result
        interpolated = CubicSpline(position, np.sqrt(known))(np.sqrt(unknown)) ** 2
        errors.append([np.abs(mz / unknown - 1).max() for mz in (result["mz"].values, interpolated)])
    ours, plain_spline = np.median(errors, axis=0)
    assert ours < plain_spline / 5


@pytest.mark.parametrize(
    "names",
    [
        "m/z|Expected m/z",
        "Meas. m/z|Calc. m/z",
        "m/z (obs)|m/z (theo)",
        "Found|Calcd",
        "Time|Mass",
        "x|Exact mass",
    ],
)
def test_usual_column_names(names):
    calibration = sk.MassCalibration(
        {"position (u)": [2.5]}, dict(zip(names.split("|"), ROOTS.values(), strict=True))
    )
    assert calibration.result["mz"].item() == pytest.approx(11.5**2)
    assert "units_differ" not in codes(calibration)


def test_exported_references_open_again(tmp_path):
    calibration = sk.MassCalibration.example()
    calibration.export(tmp_path / "c.csv")
    again = sk.MassCalibration(tmp_path / "c_peaks.csv", tmp_path / "c_references.csv")
    np.testing.assert_array_equal(again.result["mz"], calibration.result["mz"])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            {"Formula": ["CHO2", "C2H3O2", "C16H31O2"], "Charge": [-1, "1-", "-"]},
            [44.998203, 59.013853, 255.232954],
        ),
        (
            {"Formula": ["CH2O2", "C2H4O2", "C16H32O2"], "Adduct": ["[M-H]-"] * 3},
            [44.998203, 59.013853, 255.232954],
        ),
        ({"Formula": ["CF3", "C3F5", "C9F20N"], "z": [1, 1, 2]}, [68.994661, 130.991467, 250.985020]),
    ],
)
def test_measured_mz_with_formula_charge_or_adduct(columns, expected):
    result = sk.MassCalibration([100.0], {"m/z": np.array(expected) * 1.00001} | columns).result
    np.testing.assert_allclose(result["reference_mz"], expected, atol=2e-6, rtol=0)


@pytest.mark.parametrize(
    ("offset", "code"),
    [(1.00728, "constant_offset"), (0, "nothing_to_correct"), (0.0005486, "nothing_to_correct")],
)
def test_references_that_cannot_be_meant_are_pointed_out(offset, code):
    table = {
        "m/z": np.array([68.994661, 130.991467, 218.985080]) + offset,
        "formula": ["CF3", "C3F5", "C4F9"],
    }
    assert code in codes(sk.MassCalibration([100.0], table))


def test_a_time_beside_an_mz_is_ambiguous():
    with pytest.raises(sk.InputError, match="position could be the column"):
        sk.MassCalibration({"Time (s)": [2.0], "m/z": [3.0]}, ROOTS)
    assert "no_overlap" in codes(sk.MassCalibration([7.0], ROOTS))


def test_a_doubtful_intensity_does_not_block_the_file():
    peaks = {"position": [2.0, 3.0, 4.0], "intensity": [5, "sat", 7]}
    assert "column_left_out" in codes(sk.MassCalibration(peaks, ROOTS))
    switched_off = sk.MassCalibration(peaks, ROOTS, read_options={"peaks": {"columns": {"intensity": None}}})
    assert "column_left_out" not in codes(switched_off)


def test_apply_keeps_the_choice_of_column():
    options = {"peaks": {"columns": {"position": "corrected"}}}
    calibration = sk.MassCalibration({"x": [1.0], "corrected": [2.0]}, ROOTS, read_options=options)
    with pytest.raises(sk.InputError, match="no column 'corrected'"):
        calibration.apply({"x": [1.0], "corr": [2.0]})
    assert calibration.apply(3.0)["mz"].item() == pytest.approx(144)


def test_a_series_over_positions_is_a_spectrum():
    result = sk.MassCalibration(pd.Series([500, 900.0], index=[1.5, 2.5]), ROOTS).result
    assert (result["position"].values.tolist(), result["intensity"].values.tolist()) == (
        [1.5, 2.5],
        [500, 900],
    )
