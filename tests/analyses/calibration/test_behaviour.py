import numpy as np
import pytest
import xarray as xr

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
