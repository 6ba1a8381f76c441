"""Fixes that mend, settings that recompute no more than they must, and selecting by label."""

from collections import Counter

import numpy as np
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.analyses.decomposition import stages

COPPER_AND_ZINC = {63: 6900, 64: 4900, 65: 3100, 66: 2800}


def finding_with(code, analysis):
    return next((finding for finding in analysis.findings if finding.code == code), None)


def test_the_fix_for_printed_errors_gives_the_propagated_ones():
    printed = sk.Decomposition.example().replace(errors="printed")
    mended = printed.replace(**finding_with("printed_errors", printed).fix)
    assert finding_with("printed_errors", mended) is None
    assert mended.result["amount_error"].sel(component="Dy") == pytest.approx(190.4, abs=0.1)


def test_the_fix_for_an_ignored_mass_bias_recovers_the_amount(expected_counts):
    calcium = expected_counts({"Ca": 1e7}, [42, 43, 44, 48])
    synthetic = calcium * (calcium.index / 40) ** 1.5 + expected_counts({"Ti": 5000}, calcium.index)
    analysis = sk.Decomposition(synthetic, components=["Ca", "Ti"], model_error=0)
    assert analysis.result["amount"].sel(component="Ti") > 7000
    analysis.update(**finding_with("mass_bias_matters", analysis).fix)
    assert finding_with("mass_bias_matters", analysis) is None
    assert analysis.result["amount"].sel(component="Ti") == pytest.approx(5000, rel=0.01)


def synthetic_series(sweeps):
    counts = np.tile(list(COPPER_AND_ZINC.values()), (sweeps, 1))
    return xr.DataArray(counts, {"time": np.arange(sweeps), "mz": list(COPPER_AND_ZINC)})


@pytest.mark.parametrize(
    ("spectrum", "settings"),
    [
        (COPPER_AND_ZINC, {"counting_time_s": 1e-6, "dead_time_ns": 50}),
        (COPPER_AND_ZINC, {"estimator": "exact", "fit_masses": [63]}),
        (COPPER_AND_ZINC, {"estimator": "exact", "fit_masses": [63, 63]}),
        (COPPER_AND_ZINC, {"estimator": "exact", "fit_masses": [63, 70]}),
        (COPPER_AND_ZINC, {"estimator": "exact", "fit_masses": [63, 65]}),
        (synthetic_series(20_001), {"estimator": "likelihood"}),
        (synthetic_series(3), {"shown_spectrum": {"time": 99}}),
    ],
)
def test_the_fix_of_an_error_mends_it(spectrum, settings):
    analysis = sk.Decomposition(spectrum, components=["Cu", "Zn"])
    with pytest.raises(sk.InputError) as raised:
        analysis.update(**settings)
    analysis.update(**settings | raised.value.fix)
    assert analysis.result["amount"].sel(component="Cu").mean() == pytest.approx(10_000, rel=0.01)


@pytest.fixture
def calls(monkeypatch):
    """How often the stages have called each of the costly functions."""
    counter = Counter()

    def count_calls_of(name):
        function = getattr(stages, name)

        def counting(*arguments, **named):
            counter[name] += 1
            return function(*arguments, **named)

        monkeypatch.setattr(stages, name, counting)

    for name in ("stack_of", "model_of", "fit_model", "solve_all", "suggest", "known_values", "net_amounts"):
        count_calls_of(name)
    return counter


@pytest.mark.parametrize(
    ("change", "recomputed"),
    [
        ({"pass_sigma": 3}, set()),
        ({"internal_concentration": 1000}, set()),
        ({"errors": "printed"}, set()),
        ({"signal_s": [25, 35]}, {"net_amounts"}),
        ({"estimator": "likelihood"}, {"solve_all", "net_amounts"}),
        ({"mass_bias": 1}, {"fit_model", "solve_all", "net_amounts"}),
    ],
)
def test_a_setting_recomputes_only_what_follows_it(calls, change, recomputed):
    analysis = sk.Decomposition.example("laser").replace(signal_s=[24, 36])
    assert "concentration" in analysis.result
    calls.clear()
    analysis.update(**change)
    assert set(calls) == recomputed


def test_looking_at_another_pixel_keeps_the_result():
    analysis = sk.Decomposition.example("image")
    result = analysis.result
    analysis.update(shown_component="Ba", shown_spectrum={"y": 0, "x": 0})
    assert analysis.result is result
    drawn = analysis.figure_data()
    assert drawn.attrs["component"] == "Ba"
    np.testing.assert_allclose(drawn["amount"], result["amount"].isel(y=0, x=0))


def test_tables_are_built_on_demand_for_the_state_that_was_asked(calls):
    analysis = sk.Decomposition.example()
    tables = analysis.lazy_tables()
    assert len(tables["amounts"]) == 21
    assert "suggest" not in calls
    analysis.add_component("BaOH")
    assert tables["suggestions"]["component"][0] == "BaOH"


def test_samples_are_selected_by_role_or_by_name():
    result = sk.Decomposition.example("solutions").result
    standards = result["concentration"].sel(role="standard")
    assert standards["sample"].values.tolist() == ["Std 0.5", "Std 2", "Std 10", "Std 50"]
    assert standards.sel(sample="Std 50", component="As") == pytest.approx(50, rel=0.05)


def test_a_sweep_keeps_the_roles_of_each_point():
    swept = sk.Decomposition.example("laser").sweep(standard=[["glass A"], None])
    standards_at_each_point = (swept["role"] == "standard").sum("sample").values
    assert standards_at_each_point[0] < standards_at_each_point[1]
