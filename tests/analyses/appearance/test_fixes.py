"""The cures that findings offer, selecting by energy, and what a change recomputes. Curves are synthetic."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from spectrakit.analyses.appearance.methods.threshold import CurveFitter
from support.onsets import curve


@pytest.fixture
def ion():
    return pd.DataFrame(curve(12.7, 1.6, random=np.random.default_rng(1)))


@pytest.fixture
def argon():
    return pd.DataFrame(curve(16.4596, random=np.random.default_rng(2))).assign(gas="argon")


def warnings_of(analysis):
    return {each.code: each for each in analysis.findings if each.level == "warning"}


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"estimator": "warren"}, "shapes_differ"),
        ({"estimator": "semilog", "normalise_above_ev": 3, "semilog_percent": 20}, "not_parallel"),
        ({"estimator": "semilog"}, "no_answer"),
        ({"reference_gas": "Kr"}, "gas_differs"),
    ],
)
def test_a_fix_mends_its_finding(ion, argon, settings, code):
    onset = sk.AppearanceEnergy(ion, argon, **settings)
    onset.update(**warnings_of(onset)[code].fix)
    assert code not in warnings_of(onset)


def test_a_kept_spike_can_be_dropped(ion, argon):
    ion.loc[80, "signal"] += 30_000
    onset = sk.AppearanceEnergy(ion, argon, drop_spikes=False)
    onset.update(**warnings_of(onset)["spikes"].fix)
    assert not warnings_of(onset)


def test_curves_too_short_for_the_usual_normalisation_are_offered_none(ion, argon):
    onset = sk.AppearanceEnergy(ion[ion["energy"] < 15], argon, estimator="semilog")
    assert not warnings_of(onset)["no_answer"].fix


def test_points_are_labelled_by_their_energies(ion, argon):
    result = sk.AppearanceEnergy(ion, argon).result
    near = ion["energy"][70] + 0.01
    assert result["signal"].sel(energy=near, method="nearest") == ion["signal"][70]
    assert result["signal"].sel(point=70) == ion["signal"][70]
    near = argon["energy"][70] + 0.01
    assert result["reference_signal"].sel(reference_energy=near, method="nearest") == argon["signal"][70]
    np.testing.assert_allclose(result["signal"]["point"], ion["energy"])
    assert result["point"].attrs["units"] == "eV"


def test_only_the_fits_that_a_setting_reaches_are_repeated(ion, argon, monkeypatch):
    onset = sk.AppearanceEnergy(ion, argon, spread="thermal")
    onset.headline()
    fitted = []
    whole = CurveFitter.whole
    monkeypatch.setattr(CurveFitter, "whole", lambda self: fitted.append(self) or whole(self))
    onset.update(window_ev=2, semilog_percent=3, estimator="linear", reference_gas="Ar", fwhm_ev=0.3)
    assert not fitted
    onset.update(exponent=1.6)
    assert len(fitted) == 1


def test_a_refused_file_of_several_ions_shows_the_choice_of_ion(ion, tmp_path):
    path = tmp_path / "two.csv"
    pd.concat([ion.assign(ion="31"), ion.assign(ion="29")]).to_csv(path, index=False)
    dashboard = sk.AppearanceEnergy(ion).widget()
    assert not dashboard.is_relevant("ion")
    dashboard.inputs.open_file("curve", path)
    assert dashboard.is_relevant("ion")


def test_a_loaded_curve_has_its_energy_first(ion, tmp_path):
    loaded = sk.load(sk.AppearanceEnergy(ion).save(tmp_path / "onset.nc"))
    assert list(loaded.tables()["curve"])[:2] == ["energy", "signal"]
