import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from spectrakit.analyses.appearance.inputs import CURVE
from spectrakit.analyses.appearance.reading.curves import curve_of
from spectrakit.core.settings.read_options import ReadOptions
from support import ROOT
from support.onsets import curve


def codes(analysis):
    return {each.code for each in analysis.findings}


def value(analysis):
    return analysis.result["appearance_energy"].item()


@pytest.fixture
def ion():
    return pd.DataFrame(curve(12.7, 1.6, random=np.random.default_rng(1)))


@pytest.fixture
def argon():
    return pd.DataFrame(curve(16.4596, random=np.random.default_rng(2)))


def test_without_a_reference_it_is_uncalibrated(ion):
    found = sk.AppearanceEnergy(ion, fragment_ie=8)
    assert found.headline().startswith("Uncalibrated onset 12.")
    assert "uncalibrated" in codes(found)
    assert found.result.sizes["quantity"] == 0
    assert "reference" in found.result["reason"].sel(approach="warren").item()
    with pytest.raises(sk.InputError, match="uncalibrated"):
        found.energy()


def test_order_repeats_and_units_change_nothing(ion, argon):
    expected = value(sk.AppearanceEnergy(ion, argon))
    twice = pd.concat([ion.assign(signal=ion["signal"] + 1), ion.assign(signal=ion["signal"] - 1)[::-1]])
    in_mev = {"Electron energy (meV)": ion["energy"] * 1000, "Ion current (A)": ion["signal"] * 1e-15}
    for same in (ion[::-1], twice, in_mev):
        assert value(sk.AppearanceEnergy(same, argon)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table[::20], "7 usable energies"),
        (lambda table: table[:15], "no rise"),
        (lambda table: table.assign(signal=3.0), "no rise"),
        (lambda table: table.assign(signal=-table["signal"]), "change the sign"),
        (lambda table: table[60:], "no baseline"),
        (lambda table: table.rename(columns={"energy": "energy (nm)"}), "Give it in eV"),
        (lambda table: table.assign(curve=["a", "b"] * 60 + ["a"]), "Choose one with the setting ion"),
    ],
)
def test_unusable_curves_are_refused(ion, spoil, message):
    with pytest.raises(sk.InputError, match=message):
        sk.AppearanceEnergy(spoil(ion)).headline()


@pytest.mark.parametrize("place", [0, 10, 80, 120])
def test_a_spike_is_flagged_and_left_out(ion, argon, place):
    expected = value(sk.AppearanceEnergy(ion, argon))
    ion.loc[place, "signal"] += 30_000
    found = sk.AppearanceEnergy(ion, argon)
    assert np.flatnonzero(found.result["spike"]).tolist() == [place]
    assert value(found) == pytest.approx(expected, abs=0.005)


@pytest.mark.slow
def test_an_amplifiers_offset_and_noise_keep_honest_errors():
    random, clean, scores = np.random.default_rng(3), curve(12.7), []
    for _ in range(20):
        noisy = clean | {"signal": clean["signal"] - 500 + random.normal(0, 100, 121)}
        result = sk.AppearanceEnergy(noisy).result
        scores.append((result["onset"].item() - 12.7) / result["onset_error"].item())
    assert np.sqrt(np.mean(np.square(scores))) < 1.5


def test_semilog_takes_its_50_ev_value_or_asks_for_another(ion, argon):
    without = sk.AppearanceEnergy(ion, argon, estimator="semilog")
    assert without.headline() == "No answer by semi-log"
    assert "normalise_above_ev" in without.findings[0].message
    same = pd.DataFrame(curve(12.7))
    ion, argon = same.assign(signal=same["signal"] * 3), pd.DataFrame(curve(16.4596))
    ion.loc[999], argon.loc[999] = (50, 3e5), (50, 1e5)
    found = sk.AppearanceEnergy(ion, argon, estimator="semilog")
    assert found.result["approach_energy"].sel(approach=["fit", "semilog"]).values == pytest.approx(
        12, abs=1e-3
    )
    assert "far_points" in codes(found)


def test_a_failed_fit_says_why_and_leaves_the_others(ion, argon):
    found = sk.AppearanceEnergy(ion[::6], argon, window_ev=0.1)
    assert np.isnan(value(found))
    assert "holds only 7 points" in found.findings[0].message
    assert np.isfinite(found.result["approach_energy"].sel(approach="linear"))
    steep = ion.assign(signal=5 + np.exp(3 * (ion["energy"] - 12)))
    assert "the fit failed" in sk.AppearanceEnergy(steep, argon).result["reason"].item(0)


def test_further_onsets():
    found = sk.AppearanceEnergy.example("two_onsets")
    assert {"window_dependence", "residuals_in_waves"} <= codes(found)
    result = found.update(onsets=2).result
    assert result["threshold_energy"].values == pytest.approx([9.5, 10.7], abs=0.02)
    assert not codes(found)
    bend, energy = (
        result["second_derivative"].values,
        result["energy"].values + result["energy_offset"].item(),
    )
    for onset in (9.5, 10.7):
        near = np.abs(energy - onset) < 0.5
        assert energy[near][np.argmax(bend[near])] == pytest.approx(onset, abs=0.12)
    assert "does not show 3 onsets" in found.update(onsets=3).findings[0].message


def test_the_distribution_difference_cancels_most_of_the_tail():
    result = sk.AppearanceEnergy(curve(12.7)).result
    sharp, net = result["distribution_difference"].values, result["signal"].values - 5
    assert 0 < sharp[30] / sharp[90] < 0.25 * net[30] / net[90]


def test_a_fixed_exponent_is_held(ion, argon):
    result = sk.AppearanceEnergy(ion, argon, exponent=1.6, reference_exponent=1.127).result
    assert (result["fitted_exponent"], result["reference_fitted_exponent"]) == (1.6, 1.127)
    assert (
        result["appearance_energy_error"] < sk.AppearanceEnergy(ion, argon).result["appearance_energy_error"]
    )


def test_one_table_of_several_ions(ion, argon):
    other = ion.assign(energy=ion["energy"] + 1)
    table = pd.concat([ion.assign(ion="31"), argon.assign(ion="Ar+"), other.assign(ion="29")])
    swept = sk.AppearanceEnergy(table).sweep(ion=["31", "29"])["appearance_energy"]
    assert swept.values == pytest.approx([12, 13], abs=0.03)


def test_a_biased_method_is_flagged():
    assert "shapes_differ" in codes(sk.AppearanceEnergy.example().update(estimator="warren"))
    assert "shapes_differ" not in codes(sk.AppearanceEnergy.example("molecule").update(estimator="warren"))


def test_errors_and_signs_are_carried():
    bond = (sk.Energy(12.46, 0.05).upper_bound() - sk.Energy(8, 0.05)).to("kcal/mol")
    assert repr(bond) == "≤ 102.9 ± 1.6 kcal/mol"
    assert (-bond).relation == "≥"
    assert (2 * bond).error == pytest.approx((bond + bond).error)
    with pytest.raises(sk.InputError, match="bounds nothing"):
        bond - bond
    with pytest.raises(sk.InputError, match="Did you mean 'kJ/mol'"):
        bond.to("kj/mole")


def test_a_shared_reference_cancels(ion, argon):
    parent = sk.AppearanceEnergy(curve(11.0, random=np.random.default_rng(4)), argon, estimator="linear")
    fragment = sk.AppearanceEnergy(ion, argon, estimator="linear")
    alone = [
        each.replace(reference_curve=None).result["appearance_energy_error"] for each in (parent, fragment)
    ]
    assert (fragment.energy() - parent.energy()).error == pytest.approx(np.hypot(*alone))
    fragment.update(parent_ie=[value(parent), parent.energy().error], same_reference=True)
    assert fragment.result["in_ev_error"].item() == pytest.approx(np.hypot(*alone))


def test_the_dashboard_carries_the_answer_into_a_bond_energy(ion, argon):
    found = sk.AppearanceEnergy(ion, argon)
    found.widget().controls["fragment_ie"].box.value = "8.00 ± 0.05"
    result = found.result
    parts = [0.05, result["appearance_energy_error"], result["appearance_energy_systematic"]]
    assert result["in_kj_mol"].item() == pytest.approx((value(found) - 8) * 96.485332)
    assert result["in_ev_error"].item() == pytest.approx(np.linalg.norm(parts))
    assert "D(A−B) ≤ 38" in found.headline()
    assert "bound_broken" in codes(found.update(parent_heat=-500, fragment_heat=0, neutral_heat=0))


def test_the_released_format_opens():
    loaded = sk.load(ROOT / "tests" / "data" / "appearance_format_1.nc")
    assert value(loaded) == pytest.approx(12.474, abs=1e-3)
    assert value(loaded.update(estimator="warren")) == pytest.approx(12.74, abs=0.01)


def test_few_counts_are_not_taken_for_a_missing_baseline():
    clean, random = curve(12.7, 1.5), np.random.default_rng(5)
    table = pd.DataFrame(clean)
    for _ in range(60):
        given = CURVE.read(table.assign(signal=random.poisson(0.2 + clean["signal"] / 200)), ReadOptions())
        assert curve_of(given, None, 5, True).usable.sum() > 115


def test_an_unnamed_reference_gas_is_a_warning(ion, argon):
    for doubtful in (argon.assign(gas="CO"), curve(14.2)):
        first = sk.AppearanceEnergy(ion, doubtful).findings[0]
        assert (first.level, first.code) == ("warning", "gas_assumed")
    assert "gas_assumed" not in codes(sk.AppearanceEnergy(ion, argon.assign(gas="argon")))


def test_an_energy_may_be_a_setting(ion, argon):
    heat = sum([sk.Energy(-1, 0.3), sk.Energy(-3, 0.4)]) / 2
    settings = sk.AppearanceEnergy(ion, argon, parent_ie=sk.Energy(11, 0.05), parent_heat=heat).settings
    assert [*settings.parent_ie, *settings.parent_heat] == pytest.approx([11, 0.05, -192.97066, 24.121333])
