"""Two dashboards of one chain stay in one state."""

import pytest
import xarray as xr

import spectrakit as sk


@pytest.fixture
def dashboard():
    upper = sk.Chromatograms.example().update(window_s=[122, 132]).widget()
    upper.hand_on.click()
    return upper


def test_the_lower_follows_the_upper_and_the_upper_the_lower(dashboard):
    chromatograms, resolution = dashboard.analysis, dashboard.resolution
    first = resolution.result
    dashboard.controls["excluded"].value = [91]
    xr.testing.assert_identical(resolution.result, chromatograms.resolve().result)
    assert not resolution.result.equals(first)

    resolution.widget().undo()
    assert chromatograms.settings.excluded == []
    assert chromatograms.settings.handed_on_s is None
    xr.testing.assert_identical(resolution.result, first)


def test_another_run_is_not_cut_to_the_old_ones_stretch(dashboard):
    run = dashboard.analysis.corrected_run([60, 110])
    dashboard.inputs.open_file("run", run)
    assert dashboard.resolution.inputs["spectra"].data["time"].values.tolist() == run["time"].values.tolist()


def test_a_lower_that_cannot_follow_says_so(dashboard):
    dashboard.controls["sum_scans"].value = 100
    assert not dashboard.message.value
    assert "still shows the data from before" in dashboard.resolution.widget().message.value


def test_a_lower_with_other_data_goes_its_own_way(dashboard):
    resolution = dashboard.resolution.restore(sk.MixtureResolution.example().state)
    before = resolution.result
    dashboard.controls["excluded"].value = [91]
    assert resolution.result is before
