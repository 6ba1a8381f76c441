"""Other molecules, against synthetic lines and matrices that are diagonalised whole."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from support.tops import OBLATE, PROLATE, codes, energy, line_list, values

MHZ = 29979.2458
BOTH = {"v6": "fundamental", "2v6": "overtone"}
OF_BOTH = {"origin_v6": 1015.0, "origin_2v6": 2031.0, "Azeta": 0.13, "etaJ": 2e-5}


@pytest.mark.parametrize("top", [PROLATE, OBLATE])
def test_it_finds_the_kinds_and_the_constants_unaided(top):
    truth = top | OF_BOTH
    fit = sk.BandFit(line_list(truth, BOTH, noise=1e-5))
    assert set(values(fit).index) == set(truth)
    assert (abs(values(fit) - pd.Series(truth)) / values(fit, "value_error") < 4).all()
    assert not {"wrong_j", "outliers", "ill_conditioned", "undetermined"} & codes(fit).keys()
    assert (b"$C_0$" in fit.document("paper.tex")) == (top is OBLATE)


def test_a_parallel_band_says_nothing_of_a0():
    lines = line_list(PROLATE | {"origin_v3": 730.0}, {"v3": "parallel"}, noise=1e-4)
    assert "A0" not in values(sk.BandFit(lines))
    fit = sk.BandFit(lines, free=["origin_v3", "DK", *PROLATE])
    assert values(fit)[["A0", "DK"]].isna().all()
    assert values(fit)["alphaA"] == pytest.approx(0.03, abs=1e-5)
    assert "A0 or DK" in codes(fit)["undetermined"]


def test_dk_is_tangled_in_one_fundamental():
    lines = line_list(PROLATE | OF_BOTH, {"v6": "fundamental"}, noise=1e-4)
    fit = sk.BandFit(lines, free=["origin_v6", "DK", "etaK", "etaJ", *PROLATE], fixed={"Azeta": 0.13})
    assert set(values(fit).index[values(fit).isna()]) == {"origin_v6", "A0", "alphaA", "etaK", "DK"}
    assert np.isfinite(fit.result["calculated"]).all()


@pytest.mark.parametrize("loss", ["squares", pytest.param("robust", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_errors_cover_the_truth(loss):
    truth, exact = OBLATE | OF_BOTH, line_list(OBLATE | OF_BOTH, BOTH, max_J=8, max_K=3)
    fit, random, scores = sk.BandFit(exact, free=list(truth), loss=loss), np.random.default_rng(5), []
    uncertainty = random.choice([0.001, 0.004], len(exact))
    for _ in range(120):
        fit.update(
            lines=exact.assign(
                position=random.normal(exact["position"], uncertainty), uncertainty=uncertainty
            )
        )
        scores.append((values(fit) - pd.Series(truth)) / values(fit, "value_error"))
    assert np.std(scores) == pytest.approx(1, abs=0.08)


def test_microwave_and_infrared_lines_together():
    truth = PROLATE | OF_BOTH
    infrared = line_list(truth, BOTH, noise=1e-3).assign(unit="cm-1", uncertainty=1e-3)
    microwave = line_list(truth, {"mw": "rotation"}, noise=0.01 / MHZ)
    microwave = microwave.assign(position=microwave["position"] * MHZ, unit="MHz", uncertainty=0.01)
    fit = sk.BandFit(pd.concat([infrared, microwave]), free=list(truth))
    assert values(fit)["B0"] == pytest.approx(0.44, abs=2e-8)
    assert fit.result["reduced_chi2"] == pytest.approx(1, abs=0.1)
    np.testing.assert_allclose(values(fit.replace(unit="MHz")), values(fit) * MHZ, rtol=1e-7)
    held = fit.replace(unit="MHz").fix_constant("DJ", "18 kHz").fix_constant("B0")
    assert values(held)["DJ"] == pytest.approx(0.018)
    assert values(held.replace(unit="cm-1"))["B0"] == pytest.approx(0.44, abs=1e-6)


def test_ties_and_priors():
    truth = PROLATE | OF_BOTH
    lines = line_list(truth, {"v6": "fundamental"}, noise=1e-4)
    free = [name for name in truth if name not in ("origin_2v6", "A0")]
    tied = sk.BandFit(lines, free=free, ties={"A0": "10*B0 + 0.7"})
    assert values(tied)["Azeta"] == pytest.approx(0.13, abs=1e-4)
    assert values(tied, "value_error")["A0"] == pytest.approx(10 * values(tied, "value_error")["B0"])
    with pytest.raises(sk.InputError, match="line_uncertainty"):
        tied.update(ties={}, priors={"A0": [5.1, 0.002]})
    tied.update(ties={}, priors={"A0": [5.1, 0.002]}, line_uncertainty=2e-4)
    assert values(tied, "value_error")[["A0", "Azeta"]].tolist() == pytest.approx([0.002, 0.002], rel=1e-3)


def test_a_blend_is_one_observation():
    truth = OBLATE | {"origin_v2": 1141.0}
    lines = line_list(truth, {"v2": "parallel"}).assign(blend="", blend_weight=1.0)
    lines.loc[[5, 90], ["position", "blend"]] = np.average(lines["position"][[5, 90]], weights=[3, 1]), "b"
    lines.loc[5, "blend_weight"] = 3
    fit = sk.BandFit(lines, free=[name for name in truth if name != "A0"])
    assert fit.result["lines_used"] == len(lines) - 1
    assert abs(fit.result["residual"]).max() < 1e-9


def test_different_modes_get_their_own_constants():
    first, second = PROLATE | {"origin_a": 900.0}, PROLATE | {"origin_b": 1400.0, "alphaB": -2e-3}
    lines = pd.concat(
        [line_list(c, {name: "parallel"}, noise=1e-4) for name, c in (("a", first), ("b", second))]
    )
    assert "shared_constants" in codes(sk.BandFit(lines))
    found = values(sk.BandFit(lines, preset="separate"))
    assert found[["alphaB_a", "alphaB_b"]].tolist() == pytest.approx([1e-3, -2e-3], abs=1e-6)


def test_hot_bands_and_their_round_trips(tmp_path):
    truth = PROLATE | OF_BOTH
    rows = [
        (
            "hot",
            ell,
            dJ,
            K,
            J,
            ell,
            1016 + energy(truth, J + dJ, K + ell, 2, 2 * ell) - energy(truth, J, K, 1, ell),
        )
        for ell in (1, -1)
        for K in range(2, 6)
        for J in range(K + 2, 15)
        for dJ in (-1, 1)
    ]
    rows += [
        ("mw", 0, 1, 3, J, ell, energy(truth, J + 1, 3, 1, ell) - energy(truth, J, 3, 1, ell))
        for J in range(3, 9)
        for ell in (1, -1)
    ]
    excited = pd.DataFrame(rows, columns=["band", "delta_K", "delta_J", "K", "J", "l", "position"])
    settings = {
        "bands": {
            "v6": "fundamental",
            "hot": {"upper": "2v6", "lower": "v6"},
            "mw": {"upper": "v6", "lower": "v6"},
        },
        "states": {"2v6": {"v": 2, "l": 2}},
        "free": [name for name in truth if name != "A0"],
        "fixed": {"A0": 5.1},
    }
    fit = sk.BandFit(pd.concat([line_list(truth, {"v6": "fundamental"}), excited]), **settings)
    fit.export(tmp_path / "fit.csv")
    for each in (
        fit,
        sk.BandFit(*fit.export(tmp_path / "fit.lin"), **settings),
        sk.BandFit(tmp_path / "fit_lines.csv", **settings),
    ):
        np.testing.assert_allclose(values(each)[list(truth)], list(truth.values()), rtol=1e-6)
    assert sk.BandFit(excited, **settings).result["combination"].values.tolist() == ["origin_v6 − origin_2v6"]
    with pytest.raises(sk.InputError, match="give the sign of its l"):
        _ = sk.BandFit(excited.drop(columns="l"), **settings).result


@pytest.mark.parametrize(("dark_ell", "fermi"), [(1, 0.0), (1, 0.8), (0, None)])
def test_coupled_levels_are_those_of_the_whole_matrix(dark_ell, fermi):
    bright, dark, strength = PROLATE | {"Azeta": 0.9, "q": 0}, PROLATE | {"Azeta": -0.4}, 0.05
    couplings = {"Wxy": {"states": ["v6", "dark"]}}
    fixed = bright | {"origin_v6": 1000, "origin_dark": 1031, "Azeta_dark": -0.4, "Wxy": strength}
    if fermi is not None:
        couplings["W"], fixed["W"] = {"states": ["v6", "dark"], "kind": "fermi"}, fermi
    lines = line_list(bright, {"v6": "fundamental"}, max_J=9, max_K=9)
    fit = sk.BandFit(
        lines, states={"dark": {"v": 1, "l": dark_ell}}, couplings=couplings, free=[], fixed=fixed
    )
    upper = fit.result["calculated"].values + energy(bright, lines["J"], lines["K"])
    for J in (3, 8):
        basis = [
            (s, k, ell)
            for s, size in enumerate((1, dark_ell))
            for ell in {size, -size}
            for k in range(-J, J + 1)
        ]
        matrix = np.diag([(1000, 1031)[s] + energy((bright, dark)[s], J, k, 1, ell) for s, k, ell in basis])
        for i, (s, k, ell) in enumerate(basis):
            for j, (other, k2, ell2) in enumerate(basis):
                if (s, other) == (0, 1) and (k2 - k - ell2 + ell) % 3 == 0 and abs(k2 - k) < 2:
                    coriolis = (k2 - k) * strength * np.sqrt(J * (J + 1) - k * k2)
                    matrix[i, j] = matrix[j, i] = fermi if k == k2 else coriolis
        ours = np.unique(upper[lines["J"] + lines["delta_J"] == J].round(8))
        assert len(ours) == 2 * J + 1 + (dark_ell == 0)
        assert abs(ours[:, None] - np.linalg.eigvalsh(matrix)).min(axis=1).max() < 1e-7


def test_a_grid_finds_an_unseen_state_and_the_errors_match_numerical_derivatives():
    truth = {"origin_v6": 1000, "origin_dark": 1031.4, "Wxy": 0.012}
    settings = {"states": {"dark": {"v": 1, "l": 1}}, "couplings": {"Wxy": {"states": ["v6", "dark"]}}}
    known = PROLATE | {"Azeta": 0.9, "B_dark": 0.43}
    lines = line_list(known, {"v6": "fundamental"}, max_J=25, max_K=8)
    exact = sk.BandFit(lines, free=[], fixed=known | truth, **settings)
    lines["position"] = np.random.default_rng(2).normal(exact.result["calculated"], 0.002)
    fit = sk.BandFit(lines, free=list(truth), fixed=known, **settings)
    found, errors = values(fit)[list(truth)], values(fit, "value_error")[list(truth)]
    assert (abs(found - pd.Series(truth)) < 3 * errors).all()

    def positions(name, step):
        return (
            exact.replace(fixed=known | found.to_dict() | {name: found[name] + step})
            .result["calculated"]
            .values
        )

    slopes = np.array([(positions(name, 1e-5) - positions(name, -1e-5)) / 2e-5 for name in truth])
    expected = fit.result["sigma"].item() * np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T)))
    np.testing.assert_allclose(errors, expected, rtol=1e-4)


@pytest.mark.parametrize(("kind", "spin", "ratio"), [("fundamental", 0.5, 2), ("parallel", 1, 11 / 8)])
def test_intensities_obey_the_sum_rule(kind, spin, ratio):
    # Populations are those of the rigid rotor.
    truth = PROLATE | {"origin_b": 3000.0, "DJ": 0, "DJK": 0}
    fit = sk.BandFit(
        line_list(truth, {"b": kind}), free=[], fixed=truth, nuclear_spin=spin, temperature_k=200
    )
    table = fit.predict().to_dataframe().query("J < 20")
    population = (2 * table["J"] + 1) * np.exp(-1.438777 * energy(truth, table["J"], table["K"]) / 200)
    # Emission takes under 1e-9 here.
    sums = (table["intensity"] / table["position"] / population).groupby([table["K"], table["J"]]).sum()
    expected = [ratio / 2 if K == 0 else ratio if K % 3 == 0 else 1 for K, _ in sums.index]
    np.testing.assert_allclose(sums / sums[1, 1], expected, rtol=1e-6)


@pytest.mark.parametrize("shape", ["gaussian", "lorentzian"])
def test_a_simulated_line_has_its_width_and_place(shape):
    truth = {"B0": 10.0, "A0": 12.0}
    lines = line_list(truth, {"mw": "rotation"}, max_J=3, max_K=0)
    fit = sk.BandFit(lines, bands={"mw": "rotation"}, free=[], fixed=truth, line_fwhm=0.2, line_shape=shape)
    spectrum = fit.simulate(15, 25.03)["simulated"].interp(frequency=np.linspace(19, 21, 2001))
    above = spectrum["frequency"].values[spectrum > spectrum.max() / 2]
    assert (above.mean(), np.ptp(above)) == pytest.approx((20, 0.2), abs=0.025)


def test_prediction_errors_follow_from_the_covariance():
    fit = sk.BandFit(line_list(PROLATE, {"mw": "rotation"}, noise=1e-5), free=["B0", "DJ", "DJK"])
    row = np.array([2 * 41, -4 * 41**3, -2 * 41 * 9])
    line = fit.predict("mw R3(40)")
    assert line["position_error"] == pytest.approx(np.sqrt(row @ fit.result["covariance"].values @ row))
    assert line["extrapolated"].item()
    assert not fit.predict("mw R3(10)")["extrapolated"].item()
