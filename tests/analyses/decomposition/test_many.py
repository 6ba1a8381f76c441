"""Batches, time series and images."""

import dask
import numpy as np
import pytest
import xarray as xr
from scipy.optimize import nnls

import spectrakit as sk
from support.figures import hold

SHALE = sk.Decomposition.example("shale_solved").replace(mz_range=[132, 186], masked=[], mass_bias=0)
COMPONENTS = SHALE.settings.components


def drawn(brightness, shape=(20, 30), dims=("y", "x")):
    expected = brightness * SHALE.result["predicted"]
    counts = np.random.default_rng(0).poisson(expected, (*shape, expected.size))
    return xr.DataArray(counts, {"mz": expected["mz"].values}, (*dims, "mz"))


def fitted(spectra, **settings):
    return sk.Decomposition(spectra, **{"components": COMPONENTS} | settings)


def codes(analysis):
    return {each.code for each in analysis.findings}


@pytest.mark.parametrize(
    ("brightness", "extra"), [(0.003, []), (1e-4, []), (0.01, ["BaH", "HoO", "background"])]
)
@pytest.mark.figures("Images: against SciPy and the truth")
def test_nonnegative_equals_scipy(brightness, extra):
    spectra = drawn(brightness)
    result = fitted(spectra, estimator="nonnegative", components=[*COMPONENTS, *extra], masked=[]).result
    sd = np.sqrt(result["weighting_variance"].values)
    weighted = result["fraction"].values.T / sd[:, None]
    expected = np.apply_along_axis(lambda each: nnls(weighted, each / sd)[0], -1, spectra.values)
    apart = (abs(result["amount"] - expected) / result["amount_error"]).max()
    hold(f"Non-negative fit against SciPy's at a brightness of {brightness:g}, σ", apart, at_most=1e-3)


@pytest.mark.figures("Images: against SciPy and the truth")
@pytest.mark.slow
def test_the_linear_mean_is_unbiased_at_two_counts_a_pixel():
    truth = SHALE.result["amount"] * (brightness := 2 / SHALE.result["amount"].sel(component="BaO").item())
    spectra = drawn(brightness, (500, 800))
    linear = fitted(spectra).result
    assert linear["estimator_used"] == "linear"
    bias = abs(linear["amount"].mean(["y", "x"]) / truth - 1).sel(component=["BaO", "Gd", "Eu"]).max()
    hold("Bias of the linear mean at two counts a pixel", bias, at_most=0.01)
    clamped = fitted(spectra[:50], estimator="nonnegative").result["amount"].mean(["y", "x"])
    assert (clamped / truth).sel(component="BaO") > 1.1


def test_errors_and_chi2_describe_the_scatter():
    result = fitted(drawn(0.1, (60, 60)), model_error=0).result
    ratio = (result["amount"].std(["y", "x"]) / result["amount_error"]).sel(
        component=["Eu", "Gd", "Tm", "BaO"]
    )
    np.testing.assert_allclose(ratio, 1, atol=0.05)
    assert result["chi2"].mean() == pytest.approx(result["degrees_of_freedom"].item(), rel=0.15)


def test_a_few_spectra_are_fitted_one_by_one():
    spectra = drawn(0.01, (3,), ("sample",))
    result = fitted(spectra.T).result
    for at in range(3):
        alone = fitted(spectra[at]).result
        for name in ("amount", "amount_error", "chi2"):
            np.testing.assert_allclose(result[name][at], alone[name], rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("estimator", ["linear", "nonnegative", "exact", "likelihood"])
def test_a_pixels_fit_has_the_maps_amounts(estimator):
    image = fitted(drawn(0.01, (3, 4)), estimator=estimator, ties={"CeO": 0.01, "BaF": [5e-4, 1e-4]})
    pixel, amount = image.fit_at(y=1, x=2), image.result["amount"][1, 2]
    assert (
        abs(pixel["amount"] - amount) < (0.3 if estimator == "exact" else 1e-3) * pixel["amount_error"]
    ).all()
    np.testing.assert_allclose(pixel["contribution"], pixel["amount"] * image.result["fraction"])
    assert "contribution" not in image.result


@pytest.mark.parametrize("estimator", ["linear", "nonnegative"])
def test_what_is_not_measured_spoils_only_what_needs_it(estimator):
    spectra = drawn(1, (8, 8)).astype(float)
    spectra[0, 0] = np.nan
    spectra[1, 1].loc[{"mz": [133, 146]}] = np.nan
    image = fitted(spectra, estimator=estimator)
    amount = image.result["amount"]
    assert amount.isnull().sum() == len(COMPONENTS) + 1
    assert amount[1, 1].sel(component="Cs").isnull()
    assert amount[1, 1].sel(component="Nd") == pytest.approx(
        SHALE.result["amount"].sel(component="Nd").item(), rel=0.05
    )
    assert "Cs" not in image.fit_at(y=1, x=1)["component"]


def test_a_dask_array_stays_lazy_and_is_saved_in_chunks(tmp_path):
    spectra, seen = drawn(0.01), []

    def noted(block):
        seen.append(block.size)
        return block

    lazy = spectra.copy(data=spectra.chunk(y=5, mz=20).data.map_blocks(noted, meta=spectra.values[:0]))
    image = fitted(lazy, estimator="nonnegative")
    assert dask.is_dask_collection(image.result["amount"])
    assert sum(seen) == spectra.size
    expected = fitted(spectra, estimator="nonnegative").result
    xr.testing.assert_allclose(sk.load(image.save(tmp_path / "image.nc")).result, expected, atol=1e-2)


def test_a_large_file_is_linked_and_its_loss_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr("spectrakit.io.icpms.reading.MAX_FILE_BYTES", 10)
    monkeypatch.setattr("spectrakit.core.store.saved.MAX_LOADED_BYTES", 50_000)
    drawn(0.01).rename("counts").to_netcdf(path := tmp_path / "image.nc")
    image = fitted(path)
    loaded = sk.load(image.save(tmp_path / "result.nc"))
    assert loaded.result["amount"].chunks
    xr.testing.assert_identical(loaded.update().result, image.result)
    assert loaded.to_parameters(tmp_path)["spectrum"] == str(path)
    with pytest.raises(sk.InputError, match="replace the spectrum file"):
        image.save(path)
    expected = image.result.compute()
    path.rename(tmp_path / "moved.nc")
    alone = sk.load(tmp_path / "result.nc")
    assert "input_gone" in codes(alone)
    xr.testing.assert_identical(alone.result.compute(), expected)


@pytest.mark.parametrize("name", ["laser", "solutions", "image"])
def test_arrays_replay(name, tmp_path):
    example = sk.Decomposition.example(name)
    spectra = sk.read_icpms(example.inputs["spectrum"].file.path)
    own = example.replace(spectrum=spectra[:12, :40].where(spectra != spectra.max()))
    scope = {}
    exec(own.to_code(), scope)
    swept = own.sweep(model_error=[0.01, 0.02])
    again = sk.Decomposition.from_parameters(**own.to_parameters(tmp_path))
    for twin in (
        scope["decomposition"],
        again,
        sk.load(swept, point={"model_error": 0.01}),
        sk.load(own.save(tmp_path / "a.nc")).update(),
    ):
        xr.testing.assert_identical(twin.result, own.result)


def test_dead_time():
    observed, time, dead = 4e5, 0.1, 50e-9
    lost = 1 - observed / time * dead
    settings = {"components": ["Co"], "counting_time_s": time, "model_error": 0, "dead_time_ns": 50}
    one = sk.Decomposition({"mz": [59], "cps": [observed / time]}, **settings).result
    many = sk.Decomposition(
        xr.DataArray(np.full((60, 1), observed), {"mz": [59]}, ("time", "mz")), **settings
    )
    for result in (one, many.result):
        np.testing.assert_allclose(result["amount"], observed / lost)
        np.testing.assert_allclose(result["amount_error"], np.sqrt(observed / lost**4))
    with pytest.raises(sk.InputError, match="m/z 59 the detector would never be free"):
        many.update(dead_time_ns=250)
    with pytest.raises(sk.InputError, match="needs rates"):
        many.update(counting_time_s=None)


def test_counts_with_unequal_dwell_times():
    counts = xr.DataArray(np.tile([6915.0, 4 * 3085], (5, 1)), {"mz": [63, 65]}, ("time", "mz"))
    fit = sk.Decomposition(counts, components=["Cu"], counting_time_s=0.01, dwell_s={65: 0.04})
    assert fit.result["chi2"].max() < 0.1
    assert fit.update(dwell_s={}).result["chi2"].min() > 100


@pytest.mark.parametrize(("name", "code"), [("cps", "unscaled_errors"), ("net", "needs_variances")])
def test_rates_and_net_signals_take_their_errors_from_the_scatter(name, code):
    counts = np.random.default_rng(0).poisson(50, (4000, 1))
    signal = xr.DataArray(
        100.0 * counts if name == "cps" else counts - 45.0, {"mz": [59]}, ("time", "mz"), name
    )
    fit = sk.Decomposition(signal, components=["Co"], model_error=0)
    assert code in codes(fit)
    assert fit.result["amount_error"].item() == pytest.approx(signal.std().item(), rel=0.05)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda array: array.drop_vars("mz"), "One must be mz"),
        (lambda array: array.assign_coords(mz=array["mz"].clip(133)), "133 is a duplicate"),
        (lambda array: array.where(array["mz"] != 140, np.inf), "infinite or huge value at m/z 140"),
        (lambda array: array * np.nan, "No measured mass"),
        (lambda array: array.rename(x="component"), "called 'component'"),
    ],
)
def test_bad_arrays(spoil, message):
    with pytest.raises(sk.InputError, match=message):
        fitted(spoil(drawn(1, (2, 3)))).result  # noqa: B018
