"""Formula candidates, against printed counts, brute force and real fragments."""

import itertools

import molmass
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spectrakit as sk
from spectrakit.chem.formulae import ion_mz
from support import public_file

MASSES = {"C": 12, "H": 1.00782503223, "N": 14.00307400443, "O": 15.99491461957}


@pytest.mark.parametrize(("mz", "count"), [(180.0634, 4), (301.1410, 27), (556.2766, 358)])
@pytest.mark.figures("Formulae: counts and GC-TOF fragments")
def test_unfiltered_counts(mz, count):
    found = sk.find_formulas(mz, elements="CHNOS", tolerance_ppm=5, min_dbe=-999, max_formulas=3)
    assert found["candidates"].tolist() == [count] * 3


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.integers(30, 200), st.floats(-0.02, 0.15), st.sampled_from([1, -1, 2]), st.floats(5, 120))
def test_against_brute_force(nominal, defect, charge, tolerance):
    mz = (nominal + defect) / abs(charge)
    counts = np.array(list(itertools.product(range(1, 13), range(27), range(4), range(5))))
    exact = (counts @ list(MASSES.values()) - charge * 0.000548579909) / abs(charge)
    dbe = 1 + counts[:, 0] + (counts[:, 2] - counts[:, 1]) / 2
    expected = exact[(abs(exact - mz) <= 1e-6 * tolerance * mz) & (dbe >= -abs(charge) / 2)]
    found = sk.find_formulas(
        mz, elements="C1-12 H26 N3 O4", tolerance_ppm=tolerance, charge=charge, max_formulas=999
    )
    np.testing.assert_allclose(np.sort(found["mz"]), np.sort(expected), atol=1e-7)
    np.testing.assert_allclose([ion_mz(each, charge) for each in found["formula"]], found["mz"], atol=1e-9)


def test_rings_and_electrons():
    masses = [ion_mz("C6H6"), ion_mz("C6H7"), ion_mz("C4H12N")]
    assert sk.find_formulas(masses, 1)["dbe"].tolist() == [4, 3.5, -0.5]
    assert sk.find_formulas(masses, 1, electrons="odd")["formula"].tolist() == ["C6H6"]
    assert sk.find_formulas(masses, 1, electrons="even", max_dbe=3)["formula"].tolist() == ["C4H12N"]
    assert sk.find_formulas(ion_mz("C6H8++"), 1, charge=2, electrons="even")["formula"].tolist() == ["C6H8"]


def test_isotope_peaks_decide_between_equal_masses():
    chlorine, other = ion_mz("C6H5Cl"), ion_mz("C5H4OS")
    mz = (2 * other + chlorine) / 3
    spectrum = [mz, mz + 1.00335, mz + 1.99705, 300], [1000, 65, 320, 5]
    rules = {"elements": "C6 H6 O1 S1 Cl1", "sd_ppm": 50}
    assert sk.find_formulas(spectrum[0], **rules)["formula"][0] == "C5H4OS"
    best = sk.find_formulas(spectrum[0], intensity=spectrum[1], **rules).iloc[0]
    assert (best["formula"], best["isotope_agreement"] > 0.9) == ("C6H5Cl", True)


@pytest.mark.parametrize(("compound", "printed"), [("C6F14", 18), ("C2Cl4", 26), ("C6H6", 24)])
@pytest.mark.figures("Formulae: counts and GC-TOF fragments")
def test_real_fragments_need_their_own_windows(compound, printed):
    table = pd.read_csv(
        public_file("calibration", "gc-tof", f"200602.1550.std.7.frag.train_{compound}.txt"), sep="\t"
    )
    elements = f"{compound} [13C]1" + " [37Cl]4" * ("Cl" in compound)
    own = sk.find_formulas(
        table["mass"], np.hypot(table["mass_u_ppm"], table["mass_cal_u_ppm"]), elements=elements
    )
    assert own["peak"].nunique() == printed
    assert sk.find_formulas(table["mass"], tolerance_ppm=5, elements=elements)["peak"].nunique() < printed / 2


def test_the_method_and_the_setting_agree():
    calibration = sk.MassCalibration.example("plate_E_matched")
    found = calibration.formulas()
    pd.testing.assert_frame_equal(found, calibration.tables()["formulae"])
    limits = {"C": 30, "H": [0, 62], "F": 25, "O": 2}
    pd.testing.assert_frame_equal(calibration.replace(elements=None).formulas(limits), found)
    peak = int(np.abs(calibration.result["position"].values - 17.31098).argmin())
    assert calibration.formulas(peak=peak)["formula"].tolist() == ["C6H13"]


def test_a_homologous_series_lies_level():
    calibration = sk.MassCalibration.example("plate_E_matched").update(kendrick_base="CF2")
    result = calibration.result
    series = np.isin(result["best_formula"], ["C3F5", "C4F7", "C5F9", "C6F11"])
    assert series.sum() == 4
    assert np.ptp(result["kendrick_defect"].values[series]) < 0.002


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"elements": "CHXx"}, "cannot be read at 'Xx'"),
        ({"elements": "C5-2"}, "least number before its most"),
        ({"elements": "C H N O S P F Cl Br Si Na"}, "Give each a largest number"),
        ({"element": "CH"}, "Did you mean 'elements'"),
    ],
)
def test_bad_rules(rules, message):
    with pytest.raises(sk.InputError, match=message):
        sk.find_formulas(1800.5, 1, **rules)


def test_unresolved_isotope_peaks_count_as_one():
    pattern = molmass.Formula("C10H31O5Si5").spectrum(min_intensity=0.1).values()
    mz, heights = np.array([(each.mass - 0.00054858, each.intensity) for each in pattern]).T
    best = sk.find_formulas(mz, 2, heights, elements="CHNOSi").iloc[0]
    assert best["formula"] == "C10H31O5Si5"
    assert best["isotope_agreement"] > 0.9
