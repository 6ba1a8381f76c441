"""The printout of Russ et al. (1990), Appendix 2."""

import numpy as np
import pytest
import xarray as xr

import spectrakit as sk
from support.figures import hold

pytestmark = pytest.mark.figures("Decomposition: the printout of 1990, and the four suggestions")


@pytest.fixture(scope="module")
def as_printed():
    return sk.Decomposition.example("shale_as_printed").result


def failing(result):
    return result["mz"].values[result["verdict"] == "fail"].tolist()


def test_amounts_and_their_printed_errors(as_printed, printed):
    table = printed("amounts")
    assert as_printed["component"].values.tolist() == table.component.tolist()
    np.testing.assert_allclose(as_printed["amount"], table.printed_amount_counts, rtol=1e-6)
    np.testing.assert_allclose(as_printed["amount_error"], table.printed_error_counts, rtol=1e-6)


@pytest.mark.parametrize(
    ("variable", "column", "count"),
    [("contribution", "printed_predicted_counts", 85), ("contribution_error", "printed_error_counts", 68)],
)
def test_contributions(as_printed, printed, variable, column, count):
    table = printed("contributions").dropna(subset=column)
    found = as_printed[variable].sel(
        component=xr.DataArray(table.component.to_numpy(str)), mz=xr.DataArray(table.mz.to_numpy())
    )
    assert len(table) == count
    np.testing.assert_allclose(found, table[column], rtol=5e-6)


def test_totals(as_printed, printed):
    table = printed("totals")
    np.testing.assert_allclose(as_printed["predicted"], table.printed_predicted_counts, atol=0.05, rtol=0)
    for values, column, count in [
        (as_printed["predicted_error"], table.printed_error_counts, 60),
        (-as_printed["residual"], table.printed_norm_diff, 28),
    ]:
        rounded = [float(f"{value:.1e}") for value in values.values[column.notna()]]
        assert (len(rounded), rounded) == (count, column.dropna().tolist())


def test_failing_masses_by_the_1990_rules(as_printed):
    assert failing(as_printed) == [128, 129, 130, 131, 134, 135, 153, 154, 155, 156, 157, 167, 168, 187]


def test_propagated_errors_and_their_verdicts(printed):
    result = sk.Decomposition.example().result
    np.testing.assert_allclose(
        result["amount_error"], printed("amounts").computed_rigorous_error_counts, rtol=2e-6
    )
    assert failing(result) == [134, 135, 145, 147, 153, 154, 155, 156, 157, 167, 168]
    assert result["verdict"].sel(mz=[124, 138]).values.tolist() == ["not measured", "untested"]


def test_the_second_pass(printed):
    first = printed("amounts")
    masses = [*first.fit_mz.replace(166, 167), 154, 155, 156, 157]
    names = [*first.component, "BaO", "BaOH", "BaF", "CeO"]
    result = sk.Decomposition.example().replace(components=names, fit_masses=masses).result
    assert result["difference"].sel(mz=[145, 170]).values.round().tolist() == [-165, -150]
    assert (result["difference"] / result["predicted"]).sel(mz=134).item() == pytest.approx(0.021, abs=5e-4)


def test_automatic_fit_masses_are_nearly_the_authors(printed):
    result = sk.Decomposition.example().replace(fit_masses=None).result
    assert set(result["mz"].values[result["is_fit_mass"]]) ^ set(printed("amounts").fit_mz) == {158, 160}


def test_likelihood_with_mass_bias(printed):
    solved, table = sk.Decomposition.example("shale_solved"), printed("ml_fit")
    result = solved.result
    apart = np.abs(result["amount"].values - table.computed_amount_counts) / table.computed_sigma_counts
    hold("Shale: furthest amount from the prototype's, σ", np.max(apart), at_most=0.05)
    np.testing.assert_allclose(result["amount_error"], table.computed_sigma_counts, rtol=0.005)
    hold("Shale: β", result["mass_bias_exponent"].item(), 0.973, 0.975)
    # The prototype's remaining figures are for abundances that are known exactly.
    certain = {
        name: dict(solved.pattern(name)[["mz", "abundance"]].to_numpy()) for name in table.component[:21]
    }
    error = solved.replace(component_library=certain).result["mass_bias_exponent_error"].item()
    assert error == pytest.approx(0.116, abs=0.001)
    assert (round(result["chi2"].item(), 1), result["degrees_of_freedom"]) == (50.0, 28)
    assert solved.replace(masked=[]).result["residual"].idxmax() == 166
    europium = solved.replace(mass_bias=0, component_library=certain).result.sel(component="Eu")
    assert [europium["decision_level"].item(), europium["detection_limit"].item()] == pytest.approx(
        [33.6, 70.8], abs=0.05
    )


@pytest.mark.parametrize("masked", [[], [166]])
@pytest.mark.parametrize("mass_bias", [0, "fit"])
@pytest.mark.parametrize("model_error", [0, 0.01])
@pytest.mark.parametrize("library", [{}, {"component_library": None}])
def test_suggestions(masked, mass_bias, model_error, library):
    shale = sk.Decomposition.example().replace(
        masked=masked, mass_bias=mass_bias, model_error=model_error, **library
    )
    assert sorted(shale.suggest()["component"].values) == ["BaF", "BaO", "BaOH", "CeO"]


def test_falls_and_runners_up():
    found = sk.Decomposition.example().replace(masked=[166]).suggest()
    assert found["chi2_fall"].to_series().round().to_dict() == {"BaOH": 372, "BaO": 88, "CeO": 75, "BaF": 88}
    assert found["runner_up_fall"].sel(runner_up=["LaO", "DyO"]).round().values.tolist() == [279, 8]


def test_with_no_components_the_shale_gives_the_authors_elements(printed):
    automatic = sk.Decomposition(printed("spectrum"))
    assert automatic.result["component"].values.tolist() == printed("amounts").component.tolist()
    assert "automatic_components" in [finding.code for finding in automatic.findings]
