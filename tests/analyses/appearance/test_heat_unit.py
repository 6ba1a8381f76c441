"""A heat keeps its size when its unit changes, unless it is given anew."""

import pytest

import spectrakit as sk

KJ_PER_KCAL = 4.184


@pytest.fixture
def onset():
    return sk.AppearanceEnergy.example().replace(parent_heat=[-47.96, 0.1])


def test_the_heats_are_converted_with_their_errors(onset):
    before = onset.result["in_ev"].values
    for changed in (onset.replace(heat_unit="eV"), onset.update(heat_unit="kJ/mol")):
        assert changed.result["in_ev"].values == pytest.approx(before, rel=1e-9)
    assert list(onset.settings.parent_heat) == pytest.approx([-47.96 * KJ_PER_KCAL, 0.1 * KJ_PER_KCAL])
    assert onset.settings.ion_heat is None
    assert list(onset.update(heat_unit="kcal/mol").settings.parent_heat) == [-47.96, 0.1]


def test_the_dashboard_converts_them(onset):
    controls = onset.widget().controls
    controls["heat_unit"].value = "kJ/mol"
    assert list(controls["neutral_heat"].value) == pytest.approx([52.095 * KJ_PER_KCAL])


def test_a_heat_that_comes_with_the_unit_is_in_that_unit(onset):
    settings = onset.replace(heat_unit="kJ/mol", parent_heat=-201).settings
    assert list(settings.parent_heat) == [-201]
    assert list(settings.fragment_heat) == pytest.approx([-0.5 * KJ_PER_KCAL])
    assert list(sk.AppearanceEnergy(heat_unit="eV", parent_heat=-2).settings.parent_heat) == [-2]


@pytest.mark.parametrize(
    "changes",
    [{"heat_unit": "eV"}, {"heat_unit": "kJ/mol", "fragment_heat": -0.5}, {"spread": "auto", "kt_ev": 0.2}],
)
def test_code_parameters_and_files_give_the_same_settings(onset, changes, tmp_path):
    onset.update(**changes)
    scope = {}
    exec(onset.to_code(), scope)
    assert scope["appearance"].settings == onset.settings
    assert sk.AppearanceEnergy.from_parameters(**onset.to_parameters(tmp_path)).settings == onset.settings
    assert sk.load(onset.save(tmp_path / "onset.nc")).settings == onset.settings
