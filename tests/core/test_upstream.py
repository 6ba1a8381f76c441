"""Chains at their edges: steps that a file only implies, steps of a user's own, and errors."""

import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.core import registry
from support import public_file
from support.chains import CALIBRATION_SETTINGS, write_clipped_trace
from support.own_analysis import Scaling

BY_MAXIMUM = {"peaks.position_method": "maximum"}


@pytest.fixture
def raw(tmp_path):
    return write_clipped_trace(tmp_path / "raw.csv")


def calibration(peaks, **settings):
    return sk.MassCalibration(peaks, **CALIBRATION_SETTINGS, **settings)


def codes(analysis):
    return {each.code for each in analysis.findings if each.level == "warning"}


def replayed(analysis):
    scope = {}
    exec(analysis.to_code(), scope)
    return scope[analysis.name]


def test_a_profile_goes_through_peak_shapes_as_a_chain_would(raw):
    direct = calibration(raw)
    chain = calibration(sk.PeakShapes(raw))
    assert isinstance(direct.upstream["peaks"], sk.PeakShapes)
    assert codes(direct) == codes(chain) >= {"clipped"}
    xr.testing.assert_equal(direct.update(**BY_MAXIMUM).result, chain.update(**BY_MAXIMUM).result)
    assert not direct.result["mz"].equals(calibration(raw).result["mz"])
    assert repr(str(raw)) in direct.to_code()


def test_a_chain_exports_the_raw_spectrum_on_the_corrected_axis(raw):
    assert calibration(sk.PeakShapes(raw)).document("spectra.csv") == calibration(raw).document("spectra.csv")


def test_an_implied_step_takes_over_the_read_options(raw, tmp_path):
    pd.read_csv(raw).set_axis(["Weg", "Zahl"], axis=1).to_csv(tmp_path / "de.csv", index=False)
    options = {"peaks": {"columns": {"position": "Weg", "intensity": "Zahl"}}}
    chain = calibration(tmp_path / "de.csv", read_options=options).update(**BY_MAXIMUM)
    assert "de.csv" in chain.to_code()
    expected = calibration(raw).update(**BY_MAXIMUM).result["mz"]
    xr.testing.assert_equal(replayed(chain).result["mz"], expected)


@pytest.mark.parametrize("keeps_bytes", [True, False])
def test_an_implied_step_spares_a_file_with_headings_of_a_calibrations(
    raw, keeps_bytes, tmp_path, monkeypatch
):
    path = tmp_path / "run_peaks.csv"
    pd.read_csv(raw).set_axis(["observed (ns)", "height"], axis=1).to_csv(path, index=False)
    direct = calibration(path)
    if not keeps_bytes:
        monkeypatch.setattr("spectrakit.core.store.saved.MAX_SOURCE_BYTES", 1)
        direct = sk.load(direct.save(tmp_path / "direct.nc"))
    chain = direct.update(**BY_MAXIMUM)
    assert ("run_peaks.csv" in chain.to_code()) == keeps_bytes
    point = sk.load(chain.sweep(model=["smooth"]), point={})
    for each in (chain, sk.load(chain.save(tmp_path / "chain.nc")), point):
        with pytest.raises(sk.InputError, match=r"would replace the peaks\.spectrum file"):
            each.export(tmp_path / "run.csv")


def test_editing_the_firsts_result_does_not_reach_the_chain(raw):
    shapes = sk.PeakShapes(raw)
    chain = calibration(shapes)
    expected = chain.result["intensity"].values.copy()
    for result in (shapes.result, chain.upstream["peaks"].result):
        result["height"].values[:] = 1
    assert chain.update(**{"peaks.shown_peak": 9000}).result["intensity"].values.tolist() == expected.tolist()


@pytest.mark.slow
def test_an_example_stays_one_when_its_step_is_tuned(tmp_path):
    tuned = sk.MassCalibration.example("raw_tof").update(**BY_MAXIMUM)
    assert "example_data" not in codes(tuned)
    xr.testing.assert_identical(replayed(tuned).result, tuned.result)
    xr.testing.assert_identical(tuned.from_parameters(**tuned.to_parameters(tmp_path)).result, tuned.result)


def test_an_examples_settings_never_meet_a_steps_new_file_silently(raw):
    example = sk.MassCalibration.example("raw_tof")
    mixed = example.replace(**{"peaks.spectrum": raw}).state.findings()
    assert ("warning", "example_data") in [(each.level, each.code) for each in mixed]
    assert not example.open(**{"peaks.spectrum": raw}).settings.named_peaks


def test_a_profile_is_never_taken_row_by_row_in_silence(raw):
    direct = calibration(raw)
    with pytest.warns(sk.AnalysisWarning) as caught:
        direct.apply(raw)
    assert any("each of its 3,300 rows counts as a peak" in str(each.message) for each in caught)
    table = pd.read_csv(raw)
    inverted = calibration(table.assign(counts=-table["counts"]))
    assert "profile_as_peaks" in codes(inverted)
    (finding,) = [each for each in inverted.findings if "peaks.invert" in each.fix]
    xr.testing.assert_allclose(inverted.update(**finding.fix).result["mz"], direct.result["mz"])


def test_a_list_of_peaks_has_no_step():
    plate = sk.MassCalibration.example()
    assert plate.upstream == {}
    with pytest.raises(sk.InputError, match="comes from none"):
        plate.update(**BY_MAXIMUM)


def test_a_step_without_its_file_is_no_example():
    with pytest.raises(sk.MissingInputError, match=r"Peak shapes \(peaks\): Give the spectrum"):
        calibration({"analysis": "peaks", "min_snr": 8})


def test_a_table_may_have_a_column_called_analysis():
    assert Scaling({"reading": [1.0], "analysis": ["first"]}).result["scaled"] == 1


def test_a_steps_error_names_the_step_and_changes_nothing(raw):
    chain = calibration(sk.PeakShapes(raw))
    before = chain.result
    with pytest.raises(sk.InputError, match=r"Peak shapes \(peaks\): min_snr cannot be -1"):
        chain.update(**{"peaks.min_snr": -1})
    assert chain.result is before


def test_a_step_that_finds_nothing_says_why(raw, tmp_path):
    table = pd.read_csv(raw)
    table.assign(counts=-table["counts"]).to_csv(tmp_path / "down.csv", index=False)
    chain = calibration(sk.PeakShapes(raw))
    following = {"peaks.spectrum": tmp_path / "down.csv", "peaks.min_snr": 50}
    with pytest.raises(sk.InputError, match=r"'0 peaks', cannot serve as the peaks.*down") as caught:
        chain.update(**following)
    assert chain.update(**following, **caught.value.fix).result.sizes["peak"] > 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"min_snr": 9}, "Did you mean 'peaks.min_snr'"),
        ({"peak.min_snr": 9}, "Did you mean 'peaks.min_snr'"),
        ({"spectrum": "next.csv"}, "Did you mean 'peaks.spectrum'"),
        ({"peaks": {"spectrum": "next.csv"}}, "Add 'analysis: peaks'"),
    ],
)
def test_a_name_that_belongs_to_the_step_is_pointed_there(raw, change, message):
    with pytest.raises(sk.InputError, match=message):
        calibration(raw).update(**change)


def test_a_dashboard_offers_back_the_names_that_the_next_file_cleared(raw, tmp_path):
    following = write_clipped_trace(tmp_path / "next.csv", seed=1)
    chain = calibration(sk.PeakShapes(raw))
    dashboard = chain.widget()
    dashboard.inputs.open_file("peaks.spectrum", following)
    assert "cleared named_peaks" in dashboard.findings.value
    dashboard.finding_fixes.children[-1].click()
    xr.testing.assert_equal(chain.result["mz"], calibration(following).result["mz"])


def test_code_names_an_instruments_folder():
    folder = public_file("tof", "bruker-reflectron")
    assert repr(str(folder)) in sk.PeakShapes(folder).to_code()


def test_a_steps_file_can_be_swept(raw, tmp_path):
    following = write_clipped_trace(tmp_path / "next.csv", seed=1)
    swept = calibration(sk.PeakShapes(raw)).sweep(**{"peaks.spectrum": [raw, following]})
    found = swept.set_coords("position")["mz"].sel({"peaks.spectrum": str(following)}, drop=True)
    xr.testing.assert_equal(found, calibration(following).result["mz"])


def test_a_saved_map_is_a_step_too(tmp_path):
    lag_map = sk.TimeLagMap(mz_range=[50, 900])
    plan = sk.AcquisitionPlan(lag_map=lag_map.save(tmp_path / "map.nc"))
    assert "no_plan" in codes(plan)
    expected = sk.AcquisitionPlan(lag_map=lag_map.replace(extraction_v=76))
    xr.testing.assert_identical(plan.update(**{"lag_map.extraction_v": 76}).result, expected.result)


def test_a_window_that_leaves_the_handed_on_stretch_is_told():
    chromatograms = sk.Chromatograms.example()
    resolution = chromatograms.resolve([122, 132])
    with pytest.raises(sk.InputError, match="hand on only 102 to 152 s") as caught:
        resolution.update(window_s=[60, 70])
    assert resolution.replace(window_s=[60, 70], **caught.value.fix).result["time"].min() < 61
    (cut,) = [each for each in resolution.update(window_s=[145, 160]).findings if each.code == "window_cut"]
    assert resolution.update(**cut.fix).result["time"].max() > 159
    assert "window_cut" not in codes(resolution)


class Relay(Scaling):
    """Hands its readings on, and warns with a fix."""

    name = "relay"

    def compute(self):
        result, findings = super().compute()
        return result, [
            sk.Finding(each.level, each.code, each.message, {"side": "positive"}) for each in findings
        ]

    def as_input(self, name):
        return {"reading": self.result["scaled"].values}


@pytest.fixture
def three_steps(monkeypatch):
    monkeypatch.setitem(registry._registered, "relay", Relay)
    return Scaling(Relay(Relay({"reading": [-1.0, 2.0]}, factor=2), factor=3))


def test_names_and_fixes_reach_through_three_steps(three_steps, tmp_path):
    loaded = sk.load(three_steps.save(tmp_path / "three.nc"))
    assert loaded.update(**{"readings.readings.factor": 4}).result["scaled"].values.tolist() == [-12, 24]
    assert loaded.findings[0].fix == {"readings.readings.side": "positive"}
    assert not loaded.update(**loaded.findings[0].fix).findings


def test_a_step_that_is_unknown_where_the_file_is_opened_leaves_its_values(three_steps, tmp_path):
    path = three_steps.save(tmp_path / "three.nc")
    parameters = three_steps.to_parameters(tmp_path)
    del registry._registered["relay"]
    loaded = sk.load(path).update()
    assert loaded.findings == three_steps.findings
    for again in (loaded, Scaling.from_parameters(**parameters)):
        xr.testing.assert_identical(again.result, three_steps.result)
