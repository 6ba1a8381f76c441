"""Against quadrature, the thesis's printed thermochemistry, known truths and real curves."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import gamma, norm

import spectrakit as sk
from spectrakit.analyses.appearance.methods import classical, laws
from support import SAMPLES, public_file
from support.onsets import curve, trials

pytestmark = pytest.mark.figures("Appearance: the laws, eleven printed results and real curves")


def test_the_prototypes_values():
    assert laws.gaussian(np.array([0, 0.6]), 1.127, 0.3) == pytest.approx([0.1038055, 0.5757151], rel=1e-6)
    found = laws.thermal(np.array([-1.0, 0, 2]), 1.127, 0.2)
    assert found == pytest.approx([0.00830262, 0.3677462, 2.6848040], rel=1e-6)


@pytest.mark.parametrize("exponent", [0.3, 1, 1.127, 2, 3.7, 5])
@pytest.mark.parametrize(("law", "spread"), [(laws.gaussian, norm), (laws.thermal, gamma(2))])
def test_laws_agree_with_quadrature(law, spread, exponent):
    for x in (-5, -1, 0.01, 1, 5.9, 7.99, 8.01, 199, 201):
        ends = (max(-x, spread.ppf(1e-30)), 70)
        expected = quad(lambda u, x=x: (x + u) ** exponent * spread.pdf(u), *ends, epsabs=0, points=[6, 9])[0]
        assert law(np.array([x / 2]), exponent, 0.5)[0] == pytest.approx(expected / 2**exponent, rel=1e-6)


@pytest.mark.parametrize(
    ("given", "quantity", "relation", "printed"),
    [
        ({"parent_ie": 11.01, "parent_heat": -47.96}, "parent_ion_heat", "=", 205.94),
        ({"appearance_energy": 12.46, "fragment_ie": 8}, "bond_energy", "≤", 102.85),
        (
            {"fragment_heat": -0.5, "neutral_heat": 52.095, "parent_heat": -47.96},
            "bond_energy_from_heats",
            "=",
            99.56,
        ),
        ({"appearance_energy": 12.46, "parent_ie": 11.01}, "ion_bond_energy", "≤", 33.44),
        ({"appearance_energy": 13.7, "fragment_ie": 9.84}, "bond_energy", "≤", 89.02),
        ({"appearance_energy": 12.71, "fragment_ie": 8}, "bond_energy", "≤", 108.62),
        ({"appearance_energy": 12.26, "fragment_ie": 8}, "bond_energy", "≤", 98.24),
        (
            {"appearance_energy": 12.26, "fragment_ie": 8, "fragment_heat": -0.5, "neutral_heat": -0.5},
            "parent_heat",
            "≥",
            -99.24,
        ),
        ({"appearance_energy": 12.26, "parent_ie": 10.01}, "ion_bond_energy", "≤", 51.89),
    ],
)
def test_printed_thermochemistry(given, quantity, relation, printed):
    found = sk.thermochemistry(**given, heat_unit="kcal/mol")[quantity]
    assert (found.relation, found.value) == (relation, pytest.approx(printed, abs=0.01))


def test_printed_ionisation_energies():
    assert sk.Energy(11.01).to("kcal/mol").value == pytest.approx(253.90, abs=0.01)
    found = sk.thermochemistry(ion_heat=184, fragment_heat=-0.5, heat_unit="kcal/mol")["fragment_ie"]
    assert found.to("eV").value == pytest.approx(8.00, abs=0.01)


@pytest.mark.parametrize(("name", "truth"), [("same", 11.01), ("different", 12.46)])
def test_the_synthetic_files(name, truth):
    found = sk.AppearanceEnergy(SAMPLES / "jardim-1975" / f"synthetic_onset_{name}_shape.csv")
    assert found.result["appearance_energy"] == pytest.approx(truth, abs=0.03)
    assert [each for each in found.findings if each.level == "warning"] == []


@pytest.mark.slow
def test_only_the_fit_survives_a_difference_in_shape():
    misses, errors = trials(1.6, count=40)
    assert abs(misses["fit"].mean()) < 0.02
    assert np.mean(np.abs(misses["fit"]) < 1.96 * errors["fit"]) >= 0.9
    for method, bias in {"semilog": 0.28, "warren": 0.29, "vanishing": 0.23}.items():
        assert misses[method].mean() == pytest.approx(bias, abs=0.04), method
    # This one grows with the length of the curve, which the prototype's 0.80 eV does not state.
    assert misses["linear"].mean() > 0.7
    for method in misses:
        assert 0.5 < np.median(errors[method]) / misses[method].std() < 2, method


def test_every_method_is_right_for_curves_of_one_shape():
    found = sk.AppearanceEnergy(curve(12.7), curve(16.4596), normalise_above_ev=3).result
    np.testing.assert_allclose(found["approach_energy"], 12, atol=1e-4)


@pytest.mark.parametrize("exponent", [1, 2])
def test_the_critical_slope_is_met_at_the_onset(exponent):
    energy = np.arange(-2, 2, 0.02)
    net = laws.thermal(energy, exponent, 0.2)[None]
    found = classical.critical_slope(energy, net, np.zeros(1), exponent / (exponent + 1) / 0.2)
    assert found[0] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("name", "onset", "within_1_ev", "linear", "is_molecule"),
    [
        ("scan_energy_kal_ne_I007_20p4", 20.421, 20.437, 20.76, False),
        ("Ne_calibration2_112C_I01F_20p4", 20.338, 20.327, 20.66, False),
        ("scan_103C_AE_Parent_I013_113p5", 8.563, 8.441, 9.44, True),
        ("scan_103C_AE_83p5_I013_83p5", 9.966, 9.477, 10.74, True),
    ],
)
def test_real_curves(name, onset, within_1_ev, linear, is_molecule):
    found = sk.AppearanceEnergy(public_file("calibration", "onsets", f"{name}.txt"), spread="gaussian")
    result = found.result
    read = [result["appearance_energy"], result["window_energy"][0], result["approach_energy"][1]]
    assert read == pytest.approx([onset, within_1_ev, linear], abs=0.03)
    assert ("window_dependence" in [each.code for each in found.findings]) == is_molecule


def test_nitroimidazole_against_neon():
    names = ("scan_103C_AE_Parent_I013_113p5", "scan_energy_kal_ne_I007_20p4")
    files = [public_file("calibration", "onsets", f"{name}.txt") for name in names]
    found = sk.AppearanceEnergy(*files, spread="gaussian")
    assert "The nearest noble gas is Ne" in found.findings[0].message
    result = found.update(reference_gas="neon").result
    assert [result["appearance_energy"], result["energy_offset"]] == pytest.approx([9.71, 1.144], abs=0.01)
