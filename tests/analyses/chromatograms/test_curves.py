"""The definitions, on runs small enough to work out on paper."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")
NAN = np.nan


def run_of(rows, mz=(28, 43, 57, 91), time=None):
    return xr.DataArray(
        np.array(rows, float), {"time": time or np.arange(len(rows)) * 0.5, "mz": list(mz)}, ("time", "mz")
    )


SMALL = run_of([[5, 25, 70, 100], [0, 0, 0, 0], [40, 0, 10, 0]])


def codes(analysis):
    return {each.code for each in analysis.findings}


def test_every_curve():
    result = sk.Chromatograms(SMALL, sigma_range=[50, 60], ions=[57]).result
    expected = {
        "tic": [200, 0, 50],
        "sigma": [50, NAN, 80],
        "np5": [3, 0, 2],
        "np25": [2, 0, 1],
        "np25_percent": [200 / 3, NAN, 50],
        "np5_over_np25": [1.5, NAN, 2],
        "difference": [95, 0, 30],
        "gated_tic": [200, 0, 0],
        "mass_chromatogram": [[70, 0, 10]],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(result[name], values, err_msg=name)


@pytest.mark.parametrize(
    ("settings", "name", "expected"),
    [
        ({"tic_threshold": 0.05}, "tic", [195, 0, 50]),
        ({"excluded": [28]}, "tic", [195, 0, 10]),
        ({"background_s": [0.9, 1.1]}, "tic", [185, 0, 0]),
        ({"min_tic": 100}, "sigma", [50, NAN, NAN]),
        ({"sum_scans": 2}, "tic", [200, 50]),
        ({"np5_range": [2, 2]}, "gated_tic", [0, 0, 50]),
        ({"np5_range": [2, 3], "sigma_range": [0, 60]}, "gated_tic", [200, 0, 0]),
    ],
)
def test_cleaning_and_gates(settings, name, expected):
    np.testing.assert_allclose(sk.Chromatograms(SMALL, **settings).result[name], expected)


def test_a_mass_chromatogram_sums_the_original_centroids_in_its_window():
    table = pd.DataFrame({"time": [1, 1, 1, 2], "mz": [91.02, 91.11, 91.4, 91.05], "intensity": [1, 2, 4, 8]})
    result = sk.Chromatograms(table, ions=[91.05, 91]).result
    np.testing.assert_allclose(result["mass_chromatogram"], [[3, 8], [7, 8]])


def test_an_exact_mass_is_corrected_like_a_whole_one():
    result = (
        sk.Chromatograms.example("fuel_corrected")
        .update(ions=[91, 91.0001, 28.05], background_s=[0, 10], sum_scans=2)
        .result
    )
    whole, exact, excluded = result["mass_chromatogram"].values
    np.testing.assert_allclose(exact, whole, atol=0.1)
    assert not excluded.any()


def test_an_exact_mass_is_excluded_alone():
    run = run_of([[1, 2, 4, 8]], [27.9949, 28.0061, 28.0313, 78])
    assert sk.Chromatograms(run, whole_masses=False, excluded=[28.0061], ion_window=0.005).result["tic"] == 13


def test_summing_keeps_areas():
    one, three = (sk.Chromatograms.example().update(sum_scans=each).result["peak_area"] for each in (1, 3))
    np.testing.assert_allclose(three, one, rtol=0.02)


def test_empty_scans_survive_the_export(tmp_path):
    (path := tmp_path / "run.csv").write_bytes(sk.Chromatograms(SMALL).document("run.csv"))
    np.testing.assert_allclose(sk.Chromatograms(path).result["tic"], [200, 0, 50])


def test_the_area_and_width_of_a_gaussian():
    time = np.arange(200) * 0.1
    result = sk.Chromatograms(run_of(1000 * np.exp(-((time[:, None] - 9) ** 2) / 2), [78], list(time))).result
    assert result["peak_area"].item() == pytest.approx(1000 * (2 * np.pi) ** 0.5, rel=1e-3)
    assert result["peak_fwhm"].item() == pytest.approx(2.3548, rel=1e-3)


@pytest.mark.parametrize("skew", [-0.003, 0, 0.0015])
def test_a_known_skew_is_found_and_removed(skew):
    mz, scan = np.array([40, 80, 120, 160]), np.arange(120)[:, None]

    def recorded(beta):
        return sum(
            np.exp(-(((scan + beta * (mz - 80) - top) / 2) ** 2) / 2) * [5, 9, 7, 3]
            for top in (20, 45.3, 70.6, 100)
        )

    analysis = sk.Chromatograms(run_of(recorded(skew), mz), skew="fit")
    assert analysis.result["skew_per_mz"] == pytest.approx(skew, abs=5e-5)
    np.testing.assert_allclose(analysis.corrected_run().sel(mz=mz), recorded(0), atol=0.02)


def test_the_skew_is_declined_without_three_pure_peaks():
    analysis = sk.Chromatograms(SMALL, skew="fit")
    assert np.isnan(analysis.result["skew_per_mz"])
    assert "skew_undetermined" in codes(analysis)
    np.testing.assert_allclose(analysis.result["tic"], [200, 0, 50])


def test_correcting_narrow_peaks_is_warned_of():
    narrow = run_of(np.exp(-(((np.arange(40)[:, None] - 20) / 0.8) ** 2) / 2) * [1, 2, 3, 4])
    assert "too_few_scans" in codes(sk.Chromatograms(narrow, skew=-0.002))
    assert "too_few_scans" not in codes(sk.Chromatograms.example("fuel_corrected"))


@pytest.mark.parametrize("name", ["run.csv", "run.mzML"])
def test_the_corrected_run_is_exported_and_read_again(name, tmp_path):
    analysis = sk.Chromatograms.example("fuel_corrected")
    (path := tmp_path / name).write_bytes(analysis.document(name))
    again = sk.Chromatograms(path).result
    np.testing.assert_allclose(again["tic"], analysis.result["tic"], rtol=1e-6)
    np.testing.assert_allclose(again["time"], analysis.result["time"], atol=1e-6)


@pytest.mark.parametrize(
    ("run", "settings", "message"),
    [
        (SMALL, {"sigma_range": [60, 30]}, "sigma_range cannot be .* the lower first"),
        (SMALL, {"np5_range": 3}, "give two numbers"),
        (SMALL, {"background_s": [7, 8]}, "holds no scan"),
        (SMALL, {"whole_masses": False, "skew": "fit"}, "need whole_masses"),
        (SMALL * 0, {}, "empty|no signal"),
        (SMALL.assign_coords(time=[0, 1, 1]), {}, "time"),
    ],
)
def test_bad_input(run, settings, message):
    with pytest.raises(sk.InputError, match=message):
        sk.Chromatograms(run, **settings).headline()


def test_a_peak_is_selected_by_its_time():
    result = sk.Chromatograms.example().result
    time = result["peak_time"].item(2)
    assert result["peak_area"].sel(peak_time=time + 0.1, method="nearest") == result["peak_area"][2]


def test_looking_elsewhere_recomputes_nothing():
    analysis = sk.Chromatograms.example()
    result = analysis.result
    analysis.update(cursor_s=60, shown_curve="np5", window_s=[50, 70])
    assert analysis.result is result
    drawn = analysis.figure_data().attrs
    assert (drawn["curve"], drawn["window"]) == ("np5", [50, 70])
    assert drawn["cursor"] == pytest.approx(60, abs=0.5)


def test_the_fix_of_a_correction_without_whole_masses():
    analysis = sk.Chromatograms(SMALL, whole_masses=False)
    with pytest.raises(sk.InputError) as refusal:
        analysis.update(sum_scans=2)
    assert analysis.update(sum_scans=2, **refusal.value.fix).result.sizes["time"] == 2


def test_the_fix_of_summing_too_many_scans():
    analysis = sk.Chromatograms.example().update(sum_scans=10)
    (finding,) = (each for each in analysis.findings if each.code == "too_few_scans")
    assert "too_few_scans" not in codes(analysis.update(**finding.fix))


@pytest.mark.parametrize(
    ("sum_scans", "percent"), [(1, {28: 5, 43: 25, 57: 70, 91: 100}), (3, {28: 45, 43: 25, 57: 80, 91: 100})]
)
def test_the_spectrum_under_the_pointer_is_that_scans(sum_scans, percent):
    drawn = sk.Chromatograms(SMALL, sum_scans=sum_scans).figure_data()
    first = drawn.isel(hover=slice(drawn["hover_stop"].item(0)))
    assert dict(zip(first["hover_mz"].values, first["hover_height"].values, strict=True)) == percent


def test_a_run_whose_masses_are_all_excluded_can_be_drawn():
    assert sk.Chromatograms(SMALL, excluded=[28, 43, 57, 91]).figure_data().sizes["hover"] == 0
