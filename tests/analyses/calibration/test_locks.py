"""Lock masses, and calibrations applied to whole spectra and runs."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.chem.formulae import ion_mz
from support import SAMPLES
from support import instruments as made

PLATES = SAMPLES / "jardim-1975"
LOCK, ANALYTE = ion_mz("C28H38N5O7"), 300.2


def codes(found):
    return {each["code"] for each in json.loads(found.attrs["findings"])}


def misread(mz, drift_ppm=0):
    return mz * (1 + 1e-6 * (20 + mz / 50 + drift_ppm))


@pytest.fixture
def calibration():
    mz = np.linspace(100, 1000, 12)
    position = misread(mz) * (1 + np.random.default_rng(0).normal(0, 1e-7, 12))
    return sk.MassCalibration(position, {"position": position, "mz": mz})


def drifting_run(lacking=(), wild=()):
    """40 scans that drift by 1 ppm each, with an MS/MS scan after every tenth."""
    scans = []
    for at in range(40):
        x = misread(np.array([ANALYTE, LOCK * (1 + 1e-4 * (at in wild))]), at)[: 1 if at in lacking else 2]
        scans.append(made.mzml_scan(x, [5, 9][: len(x)], at, index=len(scans)))
        if at % 10 == 4:
            fragments = misread(np.array([ANALYTE, LOCK + 0.05]), at + 0.5)
            scans.append(made.mzml_scan(fragments, [5, 99], at + 0.5, level=2, index=len(scans)))
    return made.upload(made.mzml(*scans), "run.mzML")


def analyte_ppm(records):
    return 1e6 * (records["x"].values[records["y"].values == 5] / ANALYTE - 1)


@pytest.mark.parametrize("plate", "EG")
def test_one_plate_locked_on_to_another(plate):
    calibration = sk.MassCalibration.example("plate_F").update(reject_outliers=False)
    check, known, own = (
        pd.read_csv(PLATES / f"plate_{name}.csv")
        for name in (f"{plate}_check_lines", f"{plate}_references", "F_references")
    )
    seen, expected = (each.set_index("formula")["position_mm"]["C4F7"] for each in (known, own))
    peaks = np.append(check["position_mm"], seen)
    plain = calibration.apply(peaks)["mz"].values
    by_hand = {
        "scale": plain * ion_mz("C4F7") / plain[-1],
        "shift": calibration.apply(peaks + expected - seen)["mz"],
    }
    for method, mz in by_hand.items():
        found = calibration.apply(peaks, lock_masses="C4F7", lock_method=method)
        # The shift goes to the curve, which passes within a few ppm of the reference itself.
        np.testing.assert_allclose(found["mz"], mz, rtol=1e-12 if method == "scale" else 5e-6)
        error = (found["mz"].values[:-1] - check["ion_mz"]).abs()
        assert error.mean() < 0.4 * (plain[:-1] - check["ion_mz"]).abs().mean()
        assert np.mean(error < (found["mz_high"] - found["mz"]).values[:-1]) > 0.85


def test_two_locks_undo_a_stretch_and_a_shift(calibration):
    true = np.array([150, ANALYTE, LOCK, 900])
    peaks = misread(true) * (1 + 4e-5) + 0.01
    locked = calibration.apply(peaks, lock_masses=[150, "C28H38N5O7"])
    np.testing.assert_allclose(locked["mz"], true, rtol=3e-7)
    xr.testing.assert_equal(
        calibration.replace(peaks=peaks, lock_masses=[150, LOCK]).result["mz"].round(4), locked["mz"].round(4)
    )
    with pytest.raises(sk.InputError, match="needs two lock masses"):
        calibration.apply(peaks, lock_masses=[150], lock_method="line")
    with pytest.raises(sk.InputError, match="not 'model'"):
        calibration.apply(peaks, model="linear")


def test_an_absent_or_doubtful_lock_is_reported(calibration):
    found = calibration.apply([300.0], lock_masses=[LOCK])
    assert "no_lock" in codes(found)
    assert found["mz"] == calibration.apply([300.0])["mz"]
    rivals = {"mz": [LOCK - 0.05, LOCK + 0.02], "intensity": [8, 9]}
    assert "lock_ambiguous" in codes(calibration.apply(rivals, lock_masses=[LOCK]))


def test_a_run_follows_its_lock(calibration, tmp_path):
    saved = sk.load(calibration.save(tmp_path / "a.nc"))
    assert analyte_ppm(saved.correct(drifting_run())).max() == pytest.approx(39, abs=0.3)
    found = saved.correct(drifting_run(lacking=[20], wild=[30]), lock_masses=[LOCK])
    assert np.abs(analyte_ppm(found)).max() < 1.2
    assert found["time"].values[~found["lock_found"].values].tolist() == [4.5, 14.5, 20, 24.5, 34.5]
    assert "lock_missing" in codes(found)
    assert sk.read_run(found, bin_width=0.01).sel(mz=ANALYTE).values.tolist() == [5] * 40


def test_exports_carry_the_corrected_axis(calibration, tmp_path):
    calibration.update(spectra=drifting_run(), lock_masses=[LOCK])
    np.testing.assert_allclose(
        calibration.result["scan_drift_ppm"], calibration.result["scan_time"], atol=0.3
    )
    calibration.export(tmp_path / "out.mzML")
    calibration.export(tmp_path / "out.csv")
    written, original = sk.read(tmp_path / "out.mzML"), sk.read(drifting_run())
    assert np.abs(analyte_ppm(written)).max() < 0.3
    kept = ["y", "point_count", "name", "time", "ms_level", "polarity", "spectrum_type"]
    xr.testing.assert_equal(written[kept], original[kept])
    np.testing.assert_array_equal(sk.read(tmp_path / "out_spectra.csv")["x"], written["x"])


@pytest.mark.parametrize("form", [lambda run: run, sk.read, lambda run: sk.read_spectrum(run, 3)])
def test_spectra_replay(calibration, form, tmp_path):
    first = calibration.update(spectra=form(drifting_run()), lock_masses=[LOCK])
    exec(first.to_code(), scope := {})
    replayed = sk.MassCalibration.from_parameters(**first.to_parameters(tmp_path))
    for again in (scope["calibration"], replayed, sk.load(first.save(tmp_path / "a.nc")).update()):
        xr.testing.assert_identical(again.result, first.result)
        assert again.document("spectra.csv") == first.document("spectra.csv")


def test_a_raw_trace_gets_a_mass_axis(tmp_path):
    calibration, path = sk.MassCalibration.example("raw_tof"), SAMPLES / "synthetic" / "raw_tof.csv"
    spectrum = calibration.correct(path)
    np.testing.assert_allclose(
        spectrum["mz"][::50], calibration.apply(spectrum["position"].values[::50])["mz"], rtol=1e-10
    )
    np.testing.assert_allclose(
        sk.read_spectrum(calibration.export(tmp_path / "a.mzML")[0])["mz"], spectrum["mz"], rtol=1e-12
    )
    late = pd.read_csv(path)
    late.iloc[:, 0] *= 1 + 5e-5
    for chosen, expected in (({}, 101), ({"lock_masses": ["C4F7"]}, 0)):
        peaks = sk.PeakShapes(calibration.correct(late, **chosen)).result["position"].values
        assert 1e6 * (peaks[np.abs(peaks - 194.08).argmin()] / ion_mz("C8H10N4O2") - 1) == pytest.approx(
            expected, abs=3
        )


def test_frequencies_come_out_in_order_of_mass():
    frequency = np.linspace(2e5, 9e5, 8)
    calibration = sk.MassCalibration(frequency, {"position": frequency, "mz": 1.8e8 / frequency + 0.001})
    found = calibration.correct({"x": [0.0, 3e5, 6e5], "y": [7, 1, 2]})
    np.testing.assert_allclose(found["mz"], [300.001, 600.001])
    assert found.values.tolist() == [2, 1]
    assert "points_left_out" in codes(found)


def test_spectra_on_another_axis_are_refused(calibration):
    with pytest.raises(sk.InputError, match="same axis"):
        calibration.correct({"x": [1.0, 2.0], "y": [1, 2]})


def test_noise_does_not_stand_in_for_a_missing_lock(calibration):
    def run(lacking):
        rng, scans = np.random.default_rng(0), []
        for at in range(40):
            lock = LOCK * (1 + rng.uniform(-2.5e-4, 2.5e-4)) if at in lacking else LOCK
            x = misread(np.array([ANALYTE, lock]), at / 4)
            scans.append(made.mzml_scan(x, [5, 20 if at in lacking else 1e4], at, index=at))
        return calibration.correct(made.upload(made.mzml(*scans), "run.mzML"), lock_masses=[LOCK])

    assert abs(analyte_ppm(run(range(12, 28)))).max() < 0.5
    assert "no_lock" in codes(run(range(40)))


def test_a_line_through_close_locks_has_a_wide_error_far_away(calibration):
    true = np.array([120, 371.1012, 445.12])
    sd = calibration.apply(misread(true))["mz_error_ppm"].values
    peaks = misread(true, sd * [0, 1, -1])
    for method in ("auto", "line"):
        found = calibration.apply(peaks, lock_masses=list(true[1:]), lock_method=method)
        assert abs(found["mz"][0] - 120) < 2 * found["mz_error"][0]
    assert found["mz_error_ppm"][0] > 5 * found["mz_error_ppm"][1]


def test_one_lock_under_two_names(calibration):
    found = calibration.apply([misread(LOCK, 5)], lock_masses=[round(LOCK, 5), "C28H38N5O7"])
    assert found["mz"].item() == pytest.approx(LOCK, rel=1e-7)
