import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import minimize

import spectrakit as sk

COPPER = {"mz": [63, 65], "counts": [6900.0, 3100.0]}


def codes(analysis):
    return [finding.code for finding in analysis.findings]


def test_likelihood_is_the_poisson_maximum(expected_counts):
    masses, truth = range(110, 125), {"Cd": 60, "In": 25, "Sn": 200, "Sb": 0}
    counts = np.random.default_rng(3).poisson(expected_counts(truth, masses) + 4)
    a = np.column_stack([*(expected_counts({name: 1}, masses) for name in truth), np.ones(len(masses))])
    best = minimize(
        lambda x: np.sum(a @ x - counts * np.log(a @ x)),
        np.full(5, 20.0),
        jac=lambda x: (1 - counts / (a @ x)) @ a,
        bounds=[(1e-9, None)] * 5,
        tol=1e-15,
    )
    fitted = sk.Decomposition(
        {"mz": list(masses), "counts": counts}, components=[*truth, "background"], model_error=0
    )
    np.testing.assert_allclose(fitted.result["amount"], best.x, atol=1e-3)


def test_only_the_linear_estimator_goes_negative():
    fitted = sk.Decomposition({113: 4, 115: 80, 118: 24000, 120: 33000}, components=["Sn", "In"])
    indium = fitted.sweep(estimator=["likelihood", "nonnegative", "linear"])["amount"].sel(component="In")
    assert np.sign(indium).values.tolist() == [0, 0, -1]
    exact = fitted.replace(estimator="exact", fit_masses=[115, 120])
    assert "negative_amounts" in codes(exact)
    assert not exact.result["passed"]


def test_every_form_of_a_spectrum_gives_the_same(tmp_path):
    (tmp_path / "s.txt").write_text("Scan 4\nMass;Intensity\n64,93;3100\n62,93;6900\n", encoding="utf-16")
    array = xr.DataArray(COPPER["counts"], {"mz": COPPER["mz"]}, name="anything")
    forms = [tmp_path / "s.txt", array, array.expand_dims("sample"), array.to_series(), {63: 6900, 65: 3100}]
    for form in forms:
        xr.testing.assert_identical(sk.Decomposition(form).result, sk.Decomposition(COPPER).result)


def test_not_measured_differs_from_zero():
    blank, zero = (sk.Decomposition({63: 6915, 65: value}, components=["Cu"]) for value in (np.nan, 0))
    assert blank.result["amount"].item() == pytest.approx(10_000, rel=1e-3)
    assert blank.result["verdict"].values.tolist() == ["untested", "not measured"]
    assert "no_freedom" in codes(blank)
    assert zero.result["amount"].item() < 7500
    assert "doubtful_zeros" in codes(zero)
    assert zero.toggle_mass(65).result["amount"] == blank.result["amount"]


def test_rates_need_a_time():
    rates = {"mz": [63, 65], "cps": [690.0, 310.0]}
    assert "unscaled_errors" in codes(sk.Decomposition(rates))
    xr.testing.assert_identical(
        sk.Decomposition(rates, counting_time_s=10).result, sk.Decomposition(COPPER).result
    )


def test_each_mass_may_have_its_own_time():
    table = {"mz": [63, 64, 65], "cps": [6915 + 20, 20, 3085 + 20], "dwell time (ms)": [100, 1000, 4000]}
    result = sk.Decomposition(table, components=["Cu", "background"]).result
    np.testing.assert_allclose(result["amount"], [10_000, 20], rtol=2e-3)


def test_given_variances_set_the_errors():
    net = {"mz": [133], "net counts": [-5.0]}
    assert "needs_variances" in codes(sk.Decomposition(net, components=["Cs"]))
    fitted = sk.Decomposition(net | {"variance": [400]}, components=["Cs"], estimator="linear", model_error=0)
    assert [fitted.result["amount"].item(), fitted.result["amount_error"].item()] == pytest.approx([-5, 20])
    assert "needs_variances" not in codes(fitted)


@pytest.mark.parametrize(
    ("masses", "halves", "expected"),
    [
        ([68, 69], "drop", [0.0785, 0.717]),
        ([68, 69], "split", [0.1676, 0.7731]),
        ([68, 68.5, 69], "split", [0.1115, 0.1123, 0.717]),
    ],
)
def test_half_masses(masses, halves, expected):
    result = sk.Decomposition(dict.fromkeys(masses, 100), components=["Ba++"], half_masses=halves).result
    np.testing.assert_allclose((result["contribution"] / result["amount"]).squeeze(), expected, atol=2e-4)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["As", "ArCl", "Se"], {75: 1, 77: -3.1268, 82: 2.6907}),
        (["V", "ClO", "Cr"], {51: 1, 52: 0.3523, 53: -3.1072}),
        (["Mo", "Ru"], {98: 1, 99: -0.1465}),
    ],
)
def test_correction_equations(names, expected):
    counts = dict(zip(expected, [5000, 300, 100], strict=False))
    fitted = sk.Decomposition(counts, components=names, estimator="exact")
    np.testing.assert_allclose(fitted.result["equation_coefficient"][0], list(expected.values()), atol=6e-5)
    typed = eval(
        fitted.correction_equations()["equation"][0], {f"M{mass}": value for mass, value in counts.items()}
    )
    assert typed == pytest.approx(fitted.result["contribution"][0, 0].item(), rel=1e-4)


def test_a_singular_model_names_its_components_and_a_tie_cures_it():
    spectrum, names = {63: 7e4, 65: 3e4, 103: 500, 104: 300}, ["Cu", "CuAr", "Rh", "Pb++"]
    with pytest.raises(
        sk.InputError, match=r"singular: CuAr and Rh cannot be told apart on mass 103, shared with Pb\+\+"
    ):
        sk.Decomposition(spectrum, components=names).headline()
    for estimator in ("likelihood", "exact"):
        for tie in (0.001, {"ratio": 0.001, "sd": 1e-4}):
            amount = sk.Decomposition(
                spectrum, components=names, ties={"CuAr": tie}, estimator=estimator
            ).result["amount"]
            assert amount[1].item() == pytest.approx(0.001 * amount[0].item())


def test_poorly_separated_components_are_named(expected_counts):
    truth = {"Ta": 1e4, "HoO": 1e3, "W": 1e3}
    fitted = sk.Decomposition(expected_counts(truth, range(181, 187)), components=list(truth), model_error=0)
    assert "Ta from HoO" in fitted.findings[codes(fitted).index("poorly_separated")].message


def test_a_mass_bias_that_cannot_be_fitted_widens_the_error():
    glass = sk.Decomposition({43: 1e5, 48: 1.6e5}, components=["Ca", "Ti"])
    assert "mass_bias_matters" in codes(glass)
    unknown = glass.replace(mass_bias="fit")
    assert "mass_bias_undetermined" in codes(unknown)
    assert np.isnan(unknown.result["mass_bias_exponent"])
    shift = glass.result["amount"] - glass.replace(mass_bias=1).result["amount"]
    assert unknown.result["amount_error"][1].item() == pytest.approx(shift[1].item(), rel=0.1)


def test_extra_candidates_have_no_cap(expected_counts):
    fitted = sk.Decomposition(expected_counts({"Cu": 1e5, "CuS": 2e4}, [63, 65, 95, 97]), components=["Cu"])
    assert fitted.suggest(extra=["CuS"])["component"].values.tolist() == ["CuS"]
    oxide = sk.Decomposition(expected_counts({"U": 1e5, "UO": 2e4}, [235, 238, 251, 254]), components=["U"])
    assert oxide.suggest()["amount"].item() == pytest.approx(5e3)
    assert oxide.replace(caps={"O": 0.5}).suggest()["amount"].item() == pytest.approx(2e4)


@pytest.mark.parametrize(
    ("spectrum", "settings", "message"),
    [
        (COPPER, {"components": ["cu"]}, "unknown formula.*Did you mean 'Cu'"),
        (COPPER, {"components": ["Cu", "Cu+"]}, "one ion twice"),
        (COPPER, {"components": ["Cu", "Te2+"]}, "ambiguous"),
        (COPPER, {"components": ["Cu63"]}, r"as \[206Pb\]"),
        (COPPER, {"components": ["Tc"]}, "no natural abundances"),
        (COPPER, {"components": ["Cu", False]}, "quote it"),
        (COPPER, {"components": ["Cu", "Au"]}, "No measured peak belongs to Au"),
        (COPPER, {"masked": [63, 65]}, "No measured mass is left"),
        (COPPER, {"estimator": "exact", "fit_masses": [64]}, "64, which is absent"),
        (
            COPPER,
            {"estimator": "exact", "fit_masses": [63, 65]},
            "has 2 masses, but the exact method needs 1",
        ),
        (COPPER, {"components": ["Cu"], "ties": {"CuO": 0.1}}, "not in components"),
        (COPPER, {"ties": {"CuO": -1}}, r"ties\.CuO\.ratio cannot be -1"),
        (COPPER, {"mass_bias": "fitt"}, "Did you mean 'fit'"),
        (
            {63: 9, 65: 4, 197: 8},
            {"components": "Cu, Au", "estimator": "exact", "fit_masses": [63, 65]},
            "singular.*Au",
        ),
        ({"mz": [63, 63.1], "counts": [1, 2]}, {}, "rows 0 and 1: mass 63 is a duplicate"),
        ({"mz": [63.25], "counts": [1]}, {}, "no whole or half mass"),
        ({"mz": [63], "counts": [np.inf]}, {}, "row 0"),
        ({"mz": [63], "counts": [1], "variance": [-1]}, {}, "variance of 0 or more"),
        ({63: 0, 65: 0}, {}, "No element stands clear"),
        (xr.DataArray(np.ones((2, 2)), dims=["time", "mz"]), {}, "One must be mz"),
        (pd.Series([1.0, 2.0]), {}, "masses as its index"),
    ],
)
def test_bad_input_names_its_cause(spectrum, settings, message):
    with pytest.raises(sk.InputError, match=message):
        sk.Decomposition(spectrum, **settings).headline()


def test_a_standard_of_equal_elements_is_no_background():
    standard = sk.Decomposition({55: 5000, 59: 5100, 75: 4900, 89: 5050, 103: 20000})
    assert standard.result["component"].values.tolist() == ["Mn", "Co", "As", "Y", "Rh"]


def test_a_background_neither_swamps_elements_nor_is_missed(expected_counts):
    truth = {"Cu": 2000, "Zn": 3000, "Br": 1e5, "Ar2": 2e6}
    fitted = sk.Decomposition((expected_counts(truth, range(60, 90)) + 20).round())
    assert fitted.result["amount"].sel(component="Cu").item() == pytest.approx(2000, rel=0.05)
    assert sorted(fitted.suggest()["component"].values) == ["Ar2", "background"]


def test_detection_allows_for_what_is_unknown_about_the_others(expected_counts):
    calcium = expected_counts({"Ca": 1e7}, [43, 48]) * np.array([43, 48]) / 43
    assert not sk.Decomposition(calcium, components=["Ca", "Ti"], mass_bias="fit").result["detected"][1]
    assert not sk.Decomposition({195: 340, 196: 250, 197: 1}, components=["Pt", "Au"]).result["detected"][1]
    library = sk.ComponentLibrary()
    library.add("Sr", {87: 0.07, 88: 0.93}, uncertainties={87: 0.002})
    fitted = sk.Decomposition({87: 72_000, 88: 930_000}, components=["Sr", "Rb"], component_library=library)
    assert not fitted.result["detected"][1]


def test_every_estimator_carries_the_error_of_a_fitted_bias(expected_counts):
    spectrum = expected_counts({"Ca": 1e7, "Ti": 2e4}, [42, 43, 48])
    fitted = sk.Decomposition(spectrum, components=["Ca", "Ti"], mass_bias="fit", model_error=0)
    errors = fitted.sweep(estimator=["likelihood", "linear", "exact"])["amount_error"].sel(component="Ti")
    np.testing.assert_allclose(errors, errors[0].item(), rtol=1e-3)


def test_misfit_within_the_abundances_uncertainty_is_no_poor_fit():
    library = sk.ComponentLibrary()
    library.add("Pb", {206: 0.25, 207: 0.22, 208: 0.53}, uncertainties=dict.fromkeys([206, 207, 208], 0.02))
    fitted = sk.Decomposition({206: 26e4, 207: 21e4, 208: 52e4}, component_library=library, model_error=0)
    assert fitted.result["chi2"] > 100
    assert "poor_fit" not in codes(fitted)


@pytest.mark.parametrize(("heading", "scale"), [("Counts/s", 10), ("Intensity (kcps)", 1e4), ("CPS", 10)])
def test_rates_in_any_spelling(heading, scale):
    table = {"Mass": COPPER["mz"], heading: np.array(COPPER["counts"]) / scale}
    xr.testing.assert_allclose(
        sk.Decomposition(table, counting_time_s=10).result, sk.Decomposition(COPPER).result
    )
    assert "unscaled_errors" in codes(sk.Decomposition({"Mass": [197], "Signal (V)": [50.0]}))


def test_single_isotopes_need_not_be_natural():
    fitted = sk.Decomposition({75: 30, 236: 900, 252: 50}, components="[236U],[236U]O,40Ar35Cl")
    np.testing.assert_allclose(fitted.result["amount"], [900, 50, 30], rtol=0.003)


def test_one_mass_of_two_isobars_is_pointed_out():
    assert "rival_isobars" in codes(sk.Decomposition({75: 500, 82: 900}))


def test_a_false_zero_among_huge_peaks_does_not_break_the_fit():
    spectrum = {64: 9.6e8, 66: 0, 67: 8.3e7, 68: 3.8e8, 70: 1.3e7}
    assert "doubtful_zeros" in codes(
        sk.Decomposition(spectrum, components=["Zn"], mass_bias="fit", model_error=0.2)
    )


def test_a_new_spectrum_keeps_the_components_only_if_they_suit_it():
    fitted = sk.Decomposition(COPPER, components=["Cu"])
    assert fitted.open(spectrum={63: 70, 65: 30}).settings.components == ["Cu"]
    assert fitted.open(spectrum={197: 500}).result["component"].values.tolist() == ["Au"]


@pytest.mark.parametrize(
    "text",
    [
        "mz, counts\n61, \n63, 6900\n65, 3100",
        "mz,counts\nu,counts\n61,\n63,6900\n65,3100",
        "61,\n63,6900\n65,3100",
    ],
)
def test_whole_numbers_with_blanks_are_two_columns(tmp_path, text):
    (tmp_path / "s.csv").write_text(text, encoding="utf-8")
    np.testing.assert_array_equal(sk.Decomposition(tmp_path / "s.csv").result["counts"], [np.nan, 6900, 3100])
