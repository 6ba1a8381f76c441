import pytest

import spectrakit as sk
from spectrakit.chem.formulae import adduct_mz, ion_mz


@pytest.mark.parametrize(
    ("formula", "charge", "published"),
    [
        ("CF3", 1, 68.994661),
        ("C3F5", 1, 130.991467),
        ("C9F20N", 1, 501.970589),
        ("Na(HCOONa)", 1, 90.976644),
        ("HCOO(HCOONa)", -1, 112.985626),
        ("Cs(CsI)", 1, 392.714827),
        ("C18H19F24N3O6P3", 1, 922.009799),
        ("C28H38N5O7", 1, 556.276575),
        ("C12H37O6Si6", 1, 445.120025),
        ("[13C]C2F5", 1, 130.991467 + 1.003355),
    ],
)
def test_calibrant_masses(formula, charge, published):
    assert ion_mz(formula, charge) == pytest.approx(published, abs=2e-6)


@pytest.mark.parametrize(
    ("written", "plain", "charge"),
    [
        ("CF3+", "CF3", 1),
        ("C₆H₆⁺•", "C6H6", 1),
        ("CHO2−", "CHO2", -1),
        ("C10H8++", "C10H8", 2),
        ("C10H8 2+", "C10H8", 2),
        ("C10H8²⁺", "C10H8", 2),
        ("[C10H8]2+", "C10H8", 2),
        ("¹³CF3+", "[13C]F3", 1),
        ("C[37Cl]2+", "C[37Cl][37Cl]", 1),
    ],
)
def test_a_written_charge_outranks_the_setting(written, plain, charge):
    assert ion_mz(written, -3) == ion_mz(plain, charge)


@pytest.mark.parametrize("text", ["", "c3f5", "Xx2", "M+H", "C3(F5", "C2 5", "[99C]", "C" * 1000, "CF3+0"])
def test_what_is_no_ion_is_refused(text):
    with pytest.raises(sk.InputError):
        ion_mz(text)


@pytest.mark.parametrize(
    ("adduct", "ion", "charge"),
    [
        ("[M+H]+", "C8H11N4O2", 1),
        ("M+Na", "C8H10N4O2Na", 1),
        ("[M-H]-", "C8H9N4O2", -1),
        ("[M+2H]2+", "C8H12N4O2", 2),
        ("[2M+NH4]⁺", "C16H24N9O4", 1),
        ("[M+H-H2O]+", "C8H9N4O", 1),
        ("M+•", "C8H10N4O2", 1),
    ],
)
def test_adducts_equal_their_whole_ion(adduct, ion, charge):
    assert adduct_mz("C8H10N4O2", adduct) == pytest.approx(ion_mz(ion, charge), abs=1e-9)


def test_an_adduct_written_into_the_formula():
    assert ion_mz("[C8H10N4O2+H]+") == pytest.approx(195.087652, abs=2e-6)
