import warnings

import pytest

import spectrakit as sk
from spectrakit.analyses.calibration.curve import models as curves
from support.own_analysis import Scaling


def codes(analysis, level="warning"):
    return [finding.code for finding in analysis.findings if finding.level == level]


def test_a_warning_is_raised_once_at_the_users_line():
    analysis = Scaling.example()
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert analysis.result is analysis.result
        analysis.update(factor=3)
    assert [(each.category, each.filename) for each in caught] == [(sk.AnalysisWarning, __file__)]


def test_an_examples_settings_never_meet_own_data_silently():
    own = {"reading": [1.0]}
    assert Scaling.from_parameters(readings=own).settings.factor == 1
    assert Scaling.from_parameters(side="positive", factor=None).settings.factor == 2
    ignoring = Scaling.from_parameters(example="three", readings=own)
    assert (ignoring.settings.factor, codes(ignoring)) == (1, ["example_ignored"])
    assert Scaling.example().open(readings=own).settings.factor == 1
    assert codes(Scaling.example().update(readings=own)) == ["example_data"]


def test_own_peaks_do_not_get_the_examples_references(plate):
    with pytest.raises(sk.MissingInputError, match="Give the references"):
        sk.MassCalibration.from_parameters(peaks=plate("F", "lines")).headline()


def test_code_keeps_the_data_of_a_file_that_has_since_changed(tmp_path):
    path = tmp_path / "readings.csv"
    path.write_text("reading\n1\n2\n", encoding="utf-8")
    analysis = Scaling(path)
    path.write_text("reading\n7\n8\n", encoding="utf-8")
    scope = {}
    exec(analysis.to_code(), scope)
    for replayed in (scope["scaling"], Scaling.from_parameters(**analysis.to_parameters(tmp_path))):
        assert replayed.result["scaled"].values.tolist() == [1, 2]
    assert path.read_text(encoding="utf-8") == "reading\n7\n8\n"


def test_read_options_read_the_same_bytes_again(tmp_path):
    (tmp_path / "r.csv").write_text("reading,other\n1,5\n2,6\n", encoding="utf-8")
    Scaling(tmp_path / "r.csv").save(tmp_path / "r.nc")
    (tmp_path / "r.csv").unlink()
    loaded = sk.load(tmp_path / "r.nc").update(**{"read_options.readings.columns.reading": "other"})
    assert loaded.result["scaled"].values.tolist() == [5, 6]


def test_a_setting_recomputes_only_later_stages(monkeypatch):
    calls, real = [], curves.fit_smooth
    monkeypatch.setattr(curves, "fit_smooth", lambda *arguments: calls.append(1) or real(*arguments))
    calibration = sk.MassCalibration.example().update()
    first = len(calls)
    calibration.update(model="spline")
    assert len(calls) == first
    calibration.update(smoothing=0.5)
    assert len(calls) == first + 1


def test_editing_a_result_does_not_reach_the_next_one():
    calibration = sk.MassCalibration.example()
    expected = calibration.result.copy(deep=True)
    for values in calibration.result.data_vars.values():
        if values.dtype.kind == "f":
            values.values[...] = 0
    assert calibration.update().result.identical(expected)


def test_no_output_replaces_an_input(tmp_path):
    path = tmp_path / "run_point.csv"
    path.write_text("reading\n1\n", encoding="utf-8")
    analysis = Scaling(path)
    for write, target in [
        (analysis.export, tmp_path / "run.csv"),
        (analysis.save, path),
        (analysis.report, path),
    ]:
        with pytest.raises(sk.InputError, match="would replace the readings file"):
            write(target)
    assert [each.read_text(encoding="utf-8") for each in tmp_path.iterdir()] == ["reading\n1\n"]


def test_a_read_only_file_is_not_replaced(tmp_path):
    path = Scaling.example().save(tmp_path / "kept.nc")
    path.chmod(0o444)
    with pytest.raises(sk.InputError, match="read-only"):
        Scaling.example().save(path)
