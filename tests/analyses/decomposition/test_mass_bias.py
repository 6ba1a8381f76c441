"""A mass bias is in the errors or is warned of, and noise is no element. The spectra are synthetic."""

import numpy as np
import pytest
import xarray as xr

import spectrakit as sk
from support.departures.decomposition import AMOUNTS, MASSES, expected_counts

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")


def levels(analysis):
    return {finding.code: finding.level for finding in analysis.findings}


def rare_earths(rng, brightness, bias, **settings):
    counts = rng.poisson(brightness * expected_counts(AMOUNTS, bias))
    return sk.Decomposition({"mz": MASSES, "counts": counts}, components=list(AMOUNTS), **settings)


def series_of(spectrum, sweeps=4):
    counts = np.tile(list(spectrum.values()), (sweeps, 1))
    return xr.DataArray(counts, {"time": np.arange(sweeps), "mz": list(spectrum)})


@pytest.mark.parametrize("model_error", [0, 0.01])
def test_an_ignored_bias_is_covered_or_warned_of(model_error):
    rng = np.random.default_rng(0)
    is_covered = []
    for brightness in np.geomspace(1e-3, 10, 60):
        analysis = rare_earths(rng, brightness, 1.5, model_error=model_error)
        if "mass_bias_matters" not in levels(analysis):
            miss = analysis.result["amount"].values - brightness * np.array(list(AMOUNTS.values()))
            is_covered.extend(abs(miss) < 1.96 * analysis.result["amount_error"].values)
    assert np.mean(is_covered) > 0.9


def test_a_stated_bias_is_kept_and_is_questioned_only_if_the_spectrum_contradicts_it():
    analysis = rare_earths(np.random.default_rng(0), 10, 1.5, mass_bias=1.5)
    assert "mass_bias_matters" not in levels(analysis)
    assert not any(analysis.result["flag"].values)
    analysis.update(mass_bias=0.3)
    assert analysis.result["mass_bias_exponent"] == 0.3
    assert levels(analysis)["mass_bias_matters"] == "warning"
    flags = analysis.tables()["amounts"].set_index("component")["flag"]
    assert (flags["Ba"], flags["Pr"]) == ("mass_bias_matters", "")


def test_a_bias_that_only_rescales_an_amount_is_a_note():
    found = levels(sk.Decomposition({43: 1e6, 139: 1e6}, components=["Ca", "La"]))
    assert found["mass_bias_rescales"] == "info"
    assert "mass_bias_matters" not in found


@pytest.mark.parametrize("estimator", ["likelihood", "linear", "nonnegative", "exact"])
def test_each_of_many_spectra_has_the_doubt_of_an_undetermined_bias(estimator):
    spectrum = {43: 1e5, 48: 1.6e5}
    settings = {"components": ["Ca", "Ti"], "mass_bias": "fit", "estimator": estimator}
    expected = sk.Decomposition(spectrum, **settings).result["amount_error"].values
    many = sk.Decomposition(series_of(spectrum), **settings)
    np.testing.assert_allclose(many.result["amount_error"] / expected, 1, rtol=1e-6)
    np.testing.assert_allclose(many.fit_at(time=1)["amount_error"], expected, rtol=1e-6)


@pytest.mark.parametrize("estimator", ["likelihood", "linear"])
def test_each_of_many_spectra_has_the_doubt_of_a_fitted_bias(estimator):
    spectra = series_of({42: 64_700, 43: 13_500, 48: 33_000})
    fitted = sk.Decomposition(spectra, components=["Ca", "Ti"], mass_bias="fit", estimator=estimator)
    bias = fitted.result["mass_bias_exponent"].item()
    fixed = fitted.replace(mass_bias=bias).result
    moved = fitted.replace(mass_bias=bias + 0.01).result
    shift = (moved["amount"] - fixed["amount"]) / 0.01 * fitted.result["mass_bias_exponent_error"]
    ratio = fitted.result["amount_error"] / np.hypot(fixed["amount_error"], shift)
    np.testing.assert_allclose(ratio, 1, rtol=0.01)
    assert (fitted.result["amount_error"] > 1.2 * fixed["amount_error"]).all()


def test_many_spectra_are_not_said_to_have_the_printed_errors():
    many = sk.Decomposition(series_of({63: 6900, 65: 3100}), estimator="exact", errors="printed")
    assert levels(many)["printed_errors"] == "info"


@pytest.mark.parametrize("mass_count", [10, 30, 200])
@pytest.mark.parametrize("level", [8, 30, 1e4])
def test_pure_noise_holds_no_element(mass_count, level):
    rng = np.random.default_rng(mass_count)
    for counts in (rng.poisson(level, mass_count), abs(rng.normal(level, np.sqrt(level), mass_count))):
        result = sk.Decomposition({"mz": 40 + np.arange(mass_count), "counts": counts}).result
        assert result["component"].values.tolist() == ["background"]
