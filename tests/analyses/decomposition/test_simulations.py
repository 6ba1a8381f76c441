"""Seeded synthetic spectra, whose true amounts are known."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk

SHALE_MASSES = range(132, 187)
BRINE = {
    "Ca": 4e7,
    "V": 900,
    "Cr": 2500,
    "Mn": 6e3,
    "Fe": 3e4,
    "Ni": 3e3,
    "Cu": 4e3,
    "Zn": 8e3,
    "As": 700,
    "Se": 3e3,
}
BRINE |= {"Br": 3e5, "Rb": 2e4, "Sr": 2e6}
METAL = {"Zr": 4e3, "Nb": 2e3, "Mo": 5e6, "Ru": 1500, "Ag": 4e3, "Cd": 2e3, "Sn": 6e3, "Sb": 2e3}


@pytest.fixture
def shale(printed):
    return printed("ml_fit").set_index("component").computed_amount_counts.to_dict()


def draws(expected, count, seed=1990):
    random = np.random.default_rng(seed)
    return (pd.Series(random.poisson(expected), expected.index) for _ in range(count))


def fits(expected, truth, count, **settings):
    """The amounts and their errors, with a row for each draw."""
    results = [
        sk.Decomposition(each, components=list(truth), **settings).result for each in draws(expected, count)
    ]
    return (np.array([result[name].values for result in results]) for name in ("amount", "amount_error"))


@pytest.mark.parametrize("estimator", ["likelihood", pytest.param("exact", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_intervals_cover(expected_counts, shale, estimator):
    amounts, errors = fits(
        expected_counts(shale, SHALE_MASSES), shale, 300, model_error=0, estimator=estimator
    )
    assert 0.94 <= np.mean(np.abs(amounts - list(shale.values())) < 1.96 * errors) <= 0.96


@pytest.mark.slow
def test_weak_amounts_are_unbiased(expected_counts, shale):
    truth = dict.fromkeys(list(shale)[:21], 17.0)
    amounts, _ = fits(expected_counts(truth, SHALE_MASSES), truth, 300)
    assert amounts.mean() == pytest.approx(17, rel=0.02)


@pytest.mark.parametrize("model_error", [0, 0.01])
@pytest.mark.slow
def test_clean_spectra_rarely_get_a_suggestion(expected_counts, shale, model_error):
    elements = dict(list(shale.items())[:21])
    cases = [(elements, SHALE_MASSES), (BRINE, range(42, 106)), (METAL, range(90, 140))]
    alarms = [
        sk.Decomposition(each, components=list(truth), model_error=model_error).suggest().sizes["component"]
        > 0
        for truth, masses in cases
        for each in draws(expected_counts(truth, masses), 100)
    ]
    assert np.mean(alarms) < 0.03


@pytest.mark.parametrize(
    ("elements", "molecules", "masses"),
    [
        (BRINE, {"ClO": 5e4, "ArCl": 9e3, "Ar2": 4e5, "SrO": 3e3}, range(42, 106)),
        (METAL, {"MoO": 1e4, "MoAr": 900, "Mo++": 4e3}, [*range(45, 52), *range(90, 142)]),
    ],
)
def test_interferences_of_a_brine_and_a_metal_are_found(expected_counts, elements, molecules, masses):
    spectra = draws(expected_counts(elements | molecules, masses), 20)
    found = [
        set(sk.Decomposition(each, components=list(elements)).suggest()["component"].values)
        for each in spectra
    ]
    assert np.mean([names == set(molecules) for names in found]) >= 0.9


@pytest.mark.parametrize(("truth", "masses"), [(BRINE, range(42, 106)), (METAL, range(90, 140))])
@pytest.mark.parametrize("background", [0, 30])
def test_automatic_elements(expected_counts, truth, masses, background):
    spectra = draws(expected_counts(truth, masses) + background, 10)
    found = [set(sk.Decomposition(each).result["component"].values) for each in spectra]
    assert np.mean([names == {*truth, *["background"] * bool(background)} for names in found]) >= 0.9


@pytest.mark.slow
def test_detection_limit_keeps_its_risks(expected_counts, shale):
    def rate(amount):
        spectra = draws(expected_counts(shale | {"Eu": amount}, SHALE_MASSES), 400)
        results = [sk.Decomposition(each, components=list(shale), model_error=0).result for each in spectra]
        limit = np.median([result["detection_limit"].sel(component="Eu") for result in results])
        return np.mean([result["detected"].sel(component="Eu") for result in results]), limit

    false_alarms, limit = rate(0)
    # Three standard errors of 400 draws.
    assert false_alarms == pytest.approx(0.05, abs=0.033)
    assert rate(limit)[0] == pytest.approx(0.95, abs=0.033)


@pytest.mark.slow
def test_a_soft_tie_beats_fixed_and_free_oxides(expected_counts):
    elements = {
        "Ce": 2e6,
        "Nd": 8e5,
        "Sm": 1e5,
        "Eu": 2e4,
        "Gd": 3e4,
        "Tb": 4e3,
        "Dy": 2e4,
        "Er": 8e3,
        "Lu": 400,
    }
    oxides, random = ["CeO", "NdO", "TbO"], np.random.default_rng(1)
    choices = {
        "free": {},
        "fixed": dict.fromkeys(oxides, 0.02),
        "soft": {name: [0.02, 0.004] for name in oxides},
    }
    misses, inside = {name: [] for name in choices}, []
    for _ in range(60):
        truth = elements | {name: elements[name[:-1]] * random.normal(0.02, 0.004) for name in oxides}
        spectrum = next(draws(expected_counts(truth, range(136, 177)), 1, seed=random))
        for name, ties in choices.items():
            result = sk.Decomposition(spectrum, components=list(truth), ties=ties, model_error=0).result
            misses[name].append(result["amount"].to_series() - pd.Series(truth))
        inside.append(misses["soft"][-1].abs() < 1.96 * result["amount_error"].to_series())
    rms = {name: (pd.DataFrame(rows) ** 2).mean() ** 0.5 for name, rows in misses.items()}
    assert rms["soft"]["Gd"] < rms["fixed"]["Gd"] / 3
    assert rms["soft"]["Lu"] < rms["free"]["Lu"] / 3
    assert 0.92 < np.mean(inside) < 0.98


@pytest.mark.slow
def test_uncertain_abundances_propagate():
    random, masses = np.random.default_rng(2), [204, 206, 207, 208]
    abundances, sd = np.array([0.01, 0.3, 0.2, 0.49]), np.array([0.001, 0.01, 0.004, 0.01])
    library = sk.ComponentLibrary()
    library.add(
        "Pb", dict(zip(masses, abundances, strict=True)), uncertainties=dict(zip(masses, sd, strict=True))
    )
    for estimator in ("exact", "likelihood"):
        settings = {
            "components": ["Pb"],
            "estimator": estimator,
            "model_error": 0,
            "component_library": library,
        }
        spectra = [pd.Series(random.poisson(1e6 * random.normal(abundances, sd)), masses) for _ in range(200)]
        results = [sk.Decomposition(each, **settings).result for each in spectra]
        scatter = np.std([result["amount"] for result in results])
        assert results[0]["amount_error"].item() == pytest.approx(scatter, rel=0.15)
