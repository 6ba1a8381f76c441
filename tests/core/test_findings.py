"""A finding or an error carries its cure as data."""

import pickle

import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.core import registry


class MeanSettings(sk.Settings):
    drop_negative: bool = sk.setting(False, "Whether to leave out negative readings.")
    logarithm: bool = sk.setting(False, "Whether to average the logarithms.")


class Mean(sk.Analysis[MeanSettings]):
    name = "mean"
    declared_inputs = (sk.TableInput("readings", "Readings.", columns=(sk.Column("value"),)),)
    settings_class = MeanSettings

    def compute(self):
        values = self.inputs["readings"].data["value"].values
        if self.settings.drop_negative:
            values = values[values >= 0]
        findings = []
        if values.min() < 0:
            if self.settings.logarithm:
                raise sk.InputError("A negative reading has no logarithm.", fix={"drop_negative": True})
            findings.append(sk.Finding("warning", "negative", "One is negative.", {"drop_negative": True}))
        return xr.Dataset({"average": sk.variable((), values.mean(), "1", "mean")}), findings


@pytest.fixture
def analysis():
    return Mean({"value": [-3.0, 1.0, 2.0]})


def test_a_findings_fix_is_hinted_saved_and_mends_it(analysis, tmp_path, monkeypatch):
    monkeypatch.setitem(registry._registered, "mean", Mean)
    with pytest.warns(sk.AnalysisWarning, match=r"One is negative\. Try it with drop_negative=True\."):
        analysis.save(tmp_path / "mean.nc")
    (finding,) = sk.load(tmp_path / "mean.nc").findings
    assert finding == pickle.loads(pickle.dumps(analysis.findings[0]))
    assert not analysis.update(**finding.fix).findings


def test_an_errors_fix_is_hinted_and_survives_a_worker(analysis):
    with pytest.raises(sk.InputError, match=r"no logarithm\. Try it with drop_negative=True\.") as caught:
        analysis.update(logarithm=True)
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == str(caught.value)
    assert analysis.update(logarithm=True, **error.fix).result["average"] == 1.5


def test_a_dashboard_offers_a_findings_fix_as_a_button(analysis):
    dashboard = analysis.widget()
    (button,) = dashboard.finding_fixes.children
    assert "Try it" not in dashboard.findings.value
    button.click()
    assert analysis.result["average"] == 1.5
    assert not dashboard.finding_fixes.children


def test_an_errors_button_makes_the_refused_change_too(analysis):
    dashboard = analysis.widget()
    dashboard.controls["logarithm"].value = True
    assert not analysis.settings.logarithm
    (button,) = dashboard.error_fixes.children
    button.click()
    assert analysis.settings == MeanSettings(drop_negative=True, logarithm=True)
    assert not dashboard.message.value
    assert not dashboard.error_fixes.children
