"""What is computed when, and on how many threads."""

import pytest

import spectrakit as sk
from spectrakit.analyses.calibration import stages
from spectrakit.analyses.calibration.curve import smooth
from spectrakit.core import threads

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")


def spy_on(monkeypatch, module, name):
    """For each call, whether the threads were limited."""
    calls = []
    real = getattr(module, name)

    def spy(*arguments):
        calls.append(threads._this_thread.is_limited)
        return real(*arguments)

    monkeypatch.setattr(module, name, spy)
    return calls


def test_the_flight_constants_are_fitted_once(monkeypatch):
    calls = spy_on(monkeypatch, stages, "fit_flight")
    calibration = sk.MassCalibration.example().update(mass_term=True)
    assert "flight_d" in calibration.update(model="linear").result
    assert len(calls) == 1


def test_settings_of_the_curve_do_not_repeat_the_match(monkeypatch):
    calls = spy_on(monkeypatch, stages, "with_matches")
    calibration = sk.MassCalibration.example("plate_E_matched").update(elements=None)
    calibration.update(smoothing=0.5, max_references=12, model="spline")
    matched = calibration.result["reference_origin"].values.tolist().index("matched")
    calibration.toggle_reference(matched)
    assert len(calls) == 1


def test_the_matrix_that_the_process_keeps_is_made_on_one_thread(monkeypatch, tmp_path):
    """A loaded calibration fits its curve only when a method needs it, which is outside `compute`."""
    path = sk.MassCalibration.example().update(calibrant="PFK").save(tmp_path / "c.nc")
    calls = spy_on(monkeypatch, smooth, "_inverse_differences")
    for use in (
        lambda loaded: loaded.nearby_ions(100.0),
        lambda loaded: loaded.apply([100.0]),
        lambda loaded: loaded.document("spectra.csv"),
    ):
        calls.clear()
        use(sk.load(path))
        assert set(calls) == {True}
