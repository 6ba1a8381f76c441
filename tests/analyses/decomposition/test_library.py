import molmass
import numpy as np
import pytest

import spectrakit as sk
from support import ROOT


@pytest.fixture
def library():
    made = sk.ComponentLibrary({"Li": {6: 0.95, 7: 0.05}})
    made.add(
        "=Pb, radiogenic",
        {206: 94, 207: 6},
        uncertainties={206: 0.2, 207: 0.2},
        covariances={(206, 207): -0.04},
        kind="radiogenic",
        reference="synthetic; </script>",
        normalise=True,
    )
    return made


@pytest.mark.parametrize("formula", ["BaOH", "ArCl", "Ar2H", "SO2", "U", "[206Pb]O"])
def test_patterns_agree_with_molmass(formula):
    ours = sk.Decomposition.example("shale_solved").pattern(formula).set_index("mz").abundance
    theirs = {mass: entry.fraction for mass, entry in molmass.Formula(formula).spectrum().items()}
    # The two tables differ by the natural variation of Cl and S.
    np.testing.assert_allclose(ours.reindex(list(theirs), fill_value=0), list(theirs.values()), atol=1e-3)
    assert ours.sum() == pytest.approx(1)


def test_an_override_reaches_the_elements_molecules(library):
    fitted = sk.Decomposition({6: 950, 7: 50}, component_library=library, components=["Li"])
    assert fitted.result["amount"].item() == pytest.approx(1000)
    assert fitted.pattern("LiF").abundance.tolist() == [0.95, 0.05]


def test_radiogenic_lead_is_its_own_component(library, expected_counts):
    spectrum = expected_counts({"Pb": 1e5}, [204, 206, 207, 208]) + np.array([0, 9400, 600, 0])
    fitted = sk.Decomposition(spectrum, component_library=library, components=["Pb"])
    assert fitted.suggest()["component"].values.tolist() == ["=Pb, radiogenic"]
    np.testing.assert_allclose(fitted.add_component("=Pb, radiogenic").result["amount"], [1e5, 1e4])


def test_save_and_load(library, tmp_path):
    assert sk.ComponentLibrary.load(library.save(tmp_path / "library.csv")) == library
    assert "\n=" not in (tmp_path / "library.csv").read_text(encoding="utf-8")


def test_files_of_format_1_open_whole(library):
    assert sk.ComponentLibrary.load(ROOT / "tests" / "data" / "library_format_1.csv") == library
    loaded = sk.load(ROOT / "tests" / "data" / "decomposition_format_1.nc")
    assert (loaded.library, loaded.settings.ties["CeO"].sd, loaded.settings.masked) == (library, 0.005, [166])
    stored = loaded.result
    np.testing.assert_allclose(loaded.update().result["amount"], stored["amount"], rtol=1e-6)


def test_change_and_delete(library):
    library.change("Li", abundances={6: 0.9, 7: 0.1})
    with pytest.raises(sk.InputError, match="sum to 100"):
        library.change("Li", abundances={6: 90, 7: 10})
    assert library["Li"].abundances == {6: 0.9, 7: 0.1}
    library.delete("Li")
    with pytest.raises(sk.InputError, match="has no 'Li'"):
        library.delete("Li")


def test_a_table_in_per_cent(tmp_path):
    (tmp_path / "l.csv").write_text("Element;Mass;Abundance (%)\nLi;6,015;95\nLi;7,016;5\n", encoding="utf-8")
    options = {"decimal": ","}
    assert sk.ComponentLibrary.load(tmp_path / "l.csv", **options)["Li"].abundances == {6: 0.95, 7: 0.05}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Li,6,0.5,,\nLi,6,0.5,,", "lines 2 and 3: a mass is listed twice"),
        ("Li,6,-0.5,,", "line 2.*below 0"),
        ("Li,6,0.5,0.01,7=1\nLi,7,0.5,0.01,", "larger than its uncertainties"),
        ("Li,6,0.5,0.01,9=0", "no abundance"),
    ],
)
def test_bad_libraries_are_refused_by_line(tmp_path, rows, message):
    (tmp_path / "l.csv").write_text(
        f"component,mz,abundance,uncertainty,covariances\n{rows}\n", encoding="utf-8"
    )
    with pytest.raises(sk.InputError, match=message):
        sk.ComponentLibrary.load(tmp_path / "l.csv")


def test_normalising_new_abundances_keeps_the_old_uncertainties(library):
    library.change("=Pb, radiogenic", abundances={206: 90, 207: 10}, normalise=True)
    assert library["=Pb, radiogenic"].uncertainties[206] == pytest.approx(0.002)


def test_abundances_that_fall_short_are_pointed_out():
    fitted = sk.Decomposition({206: 900, 207: 100}, component_library={"Pb": {206: 0.09, 207: 0.01}})
    assert "incomplete_pattern" in [finding.code for finding in fitted.findings]
