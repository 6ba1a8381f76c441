"""On synthetic traces: each finding's fix mends it, peaks are selected by position, and stages are spared."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from spectrakit.analyses.peaks import stages

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")

X = np.arange(2000) * 0.05
NOISE = np.random.default_rng(3).normal(0, 1, X.size)


def gaussians(*centres, fwhm=1.0):
    return 500 * np.sum(2 ** (-4 * ((X[:, None] - np.array(centres)) / fwhm) ** 2), axis=1) + NOISE


@pytest.mark.parametrize(
    ("code", "y", "settings"),
    [
        ("points_down", -gaussians(50), {}),
        ("points_down", gaussians(50), {"invert": True}),
        ("synthetic", gaussians(50), {"beam_width": 50}),
        ("overlapped", gaussians(50, 51.4), {"fit_overlaps": False}),
        ("no_area", gaussians(50, fwhm=0.15), {"area_method": "flank"}),
        ("centroid_instead", gaussians(50, fwhm=0.15), {"position_method": "flank"}),
        ("area_biased", 1000 / (1 + 4 * (X - 50) ** 2) + NOISE, {}),
        ("area_biased", gaussians(50), {"area_method": "triangle", "peak_shape": "lorentzian"}),
        ("poor_shape", gaussians(50), {"area_method": "fit", "peak_shape": "lorentzian"}),
    ],
)
def test_a_fix_mends_its_finding(code, y, settings):
    peaks = sk.PeakShapes({"x": X, "intensity": y}, **settings)
    (finding,) = (each for each in peaks.findings if each.code == code)
    peaks.update(**finding.fix)
    assert code not in [each.code for each in peaks.findings]


def test_a_peak_is_selected_by_its_position(tmp_path):
    peaks = sk.PeakShapes({"x": X, "intensity": gaussians(20, 50, 80)})
    loaded = sk.load(peaks.save(tmp_path / "peaks.nc"))
    for result in (peaks.result, loaded.result):
        assert result.sel(position=51, method="nearest")["area"].item() == result["area"].values[1]
    for name, table in peaks.tables().items():
        pd.testing.assert_index_equal(loaded.tables()[name].columns, table.columns)


def test_a_sweep_keeps_each_points_positions():
    peaks = sk.PeakShapes({"x": X, "intensity": gaussians(20, 50, 80)})
    swept = peaks.sweep(position_method=["centroid", "maximum"])
    expected = peaks.replace(position_method="maximum").result["position"].values
    np.testing.assert_array_equal(swept["position"].sel(position_method="maximum"), expected)


def test_showing_another_peak_keeps_the_result():
    peaks = sk.PeakShapes({"x": X, "intensity": gaussians(20, 50, 80)}, shown_peak=20)
    result = peaks.result
    peaks.update(shown_peak=80)
    assert peaks.result is result
    assert peaks.figure_data()["shown"] == 2


@pytest.mark.parametrize(
    ("change", "repeated"),
    [
        ({"area_method": "flank"}, []),
        ({"position_method": "maximum"}, []),
        ({"ranked_peaks": 30}, []),
        ({"min_snr": 6}, []),
        ({"area_method": "fit"}, ["fit_shape"]),
        ({"peak_shape": "emg"}, ["fit_shape"]),
        ({"measuring_height": 0.3}, ["survey_peaks", "fit_all_shapes", "fit_shape"]),
    ],
)
def test_a_setting_repeats_only_the_stages_that_it_reaches(change, repeated, monkeypatch):
    peaks = sk.PeakShapes({"x": X, "intensity": gaussians(20, 50, 80)})
    peaks.headline()
    calls = []

    def noting(function):
        def noted(*arguments, **named):
            calls.append(function.__name__)
            return function(*arguments, **named)

        return noted

    for name in ("prepare_profile", "survey_peaks", "fit_all_shapes", "fit_shape"):
        monkeypatch.setattr(stages, name, noting(getattr(stages, name)))
    peaks.update(**change)
    assert sorted(calls) == sorted(repeated)
