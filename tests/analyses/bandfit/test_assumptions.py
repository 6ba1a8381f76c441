"""What the fit takes for granted must be right, or be said."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from support.tops import PROLATE, codes, line_list, values

MHZ = 29979.2458
TRUTH = PROLATE | {"origin_v6": 1015.0, "Azeta": 0.13}
BAND = {"v6": "fundamental"}


def rotation(size=MHZ, **options):
    lines = line_list(PROLATE, {"mw": "rotation"}, noise=1e-7, **options)
    return lines.assign(position=lines["position"] * size)


def test_dk_at_zero_is_said_to_bias_alpha():
    lines = line_list(TRUTH | {"DK": 1e-4}, BAND, noise=1e-4)
    fit = sk.BandFit(lines)
    assert values(fit)["alphaA"] == pytest.approx(0.03 - 6e-4, abs=1e-5)
    assert "DK_assumed" in codes(fit)
    known = fit.replace(fixed={"DK": 1e-4})
    assert values(known)["alphaA"] == pytest.approx(0.03, abs=1e-5)
    assert "DK_assumed" not in codes(known)


def test_microwave_lines_lend_no_weight_to_infrared_ones():
    infrared = line_list(TRUTH, BAND, noise=1e-3).assign(unit="cm-1", uncertainty=1e-3)
    lines = pd.concat([infrared[::20], rotation().assign(unit="MHz", uncertainty=0.003)])
    fit = sk.BandFit(lines, peaks=infrared[["position"]], free=list(TRUTH))
    assert fit.propose().sizes["proposal"] > 300
    added = fit.accept().result["weight"].values[len(lines) :]
    np.testing.assert_allclose(added, 1e6)

    again = sk.BandFit(fit.tables()["lines"], free=list(TRUTH))
    assert again.result["reduced_chi2"] == pytest.approx(fit.result["reduced_chi2"].item())


def test_proposals_stay_near_the_fitted_lines():
    lines = line_list(TRUTH, BAND, max_J=30, noise=1e-3)
    fit = sk.BandFit(lines.query("K <= 2 and J < 12"), peaks=lines[["position"]], free=list(TRUTH))
    proposed = fit.predict(fit.propose()["proposal"].values)
    assert proposed["K"].max() == 3
    assert (proposed["J"] + proposed["delta_J"]).max() == 22


@pytest.mark.parametrize(("unit", "size"), [("MHz", MHZ), ("GHz", MHZ / 1000)])
def test_a_heading_that_is_only_a_unit_and_lines_without_delta_k(unit, size):
    lines = rotation(size, max_J=8)
    table = pd.DataFrame({"J'": lines["J"] + 1, "J''": lines["J"], "K": lines["K"], unit: lines["position"]})
    assert values(sk.BandFit(table))["B0"] == pytest.approx(0.44 * MHZ, abs=0.01)


def test_rotation_lines_without_a_unit_are_no_parallel_band(tmp_path):
    lines = rotation(MHZ / 1000)
    with pytest.raises(sk.InputError, match="Set input_unit"):
        values(sk.BandFit(lines))
    sk.BandFit(lines, input_unit="GHz").export(tmp_path / "lines.lin")
    assert values(sk.BandFit(tmp_path / "lines.lin"))["B0"] == pytest.approx(0.44 * MHZ, abs=0.01)


def test_two_rotation_bands_and_missing_populations_are_named():
    lines = pd.concat([rotation(), rotation(0.997 * MHZ).assign(band="excited")])
    assert {"shared_ground", "poor_fit", "populations_assumed"} <= codes(sk.BandFit(lines)).keys()


def test_bands_and_labels_as_people_write_them():
    lines = line_list(TRUTH, BAND, noise=1e-3)
    expected, letters = values(sk.BandFit(lines)), {-1: "P", 0: "Q", 1: "R"}
    shouted = lines.assign(band=np.where(lines.index % 7 == 3, "V6", "v6"))
    labels = [f"v6 {letters[r.delta_K]}{letters[r.delta_J]}({r.J},{r.K})" for r in lines.itertuples()]
    for table in (shouted, lines[["position"]].assign(label=labels)):
        pd.testing.assert_series_equal(values(sk.BandFit(table)), expected)
    assert sk.BandFit(lines, excluded=["rP_3(10)"]).result["lines_used"] == len(lines) - 1
    with pytest.raises(sk.InputError, match=r"Every line .* selection rules"):
        values(sk.BandFit(lines, bands={"v6": "parallel"}))
    with pytest.raises(sk.InputError, match="cannot exist"):
        sk.BandFit(lines).predict("RP5(2)")


@pytest.mark.parametrize("tie", ["A0*0.25", "A0 / 4", "0.5*A0/2", f"A0 - {3.825 * MHZ} MHz"])
def test_ties_as_people_write_them(tie):
    fit = sk.BandFit(line_list(TRUTH, BAND, noise=1e-3), fixed={"A0": 5.1}, ties={"Azeta": tie})
    assert values(fit)["Azeta"] == pytest.approx(1.275)
