"""Selecting from a result, fixes, and what a change of settings computes again."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from spectrakit.analyses.bandfit import stages
from support.tops import PROLATE, line_list


def warnings_of(fit):
    return {finding.code: finding for finding in fit.findings if finding.level == "warning"}


def test_lines_are_selected_by_name_by_row_and_by_their_coordinates():
    result = sk.BandFit.example().result
    line = result.sel(line=3)
    assert result.sel(line=line["label"].item())["residual"] == line["residual"] == result["residual"][3]
    for name in ("band", "delta_K", "delta_J", "K", "J", "subband_of_line"):
        chosen = result["residual"].sel({name: line[name].item()})
        assert chosen.size == np.sum(result[name].values == line[name].item()) > 1
    assert result["residual"].sel(position=line["position"].item()) == line["residual"]
    assert result["mean_residual"].sel(m=3)["subband"].values.tolist() == ["nu5 m=3", "2nu5 m=3"]
    assert set(result["m"].sel(subband_band="nu5")["subband_band"].values) == {"nu5"}


def test_predictions_and_proposals_are_selected_by_name():
    fit = sk.BandFit.example("ch3cn_assign")
    proposals = fit.propose()
    name = proposals["proposal"].item(5)
    predicted = fit.predict(["nu5 RP3(10)", name])["position"]
    assert predicted.sel(transition=name).item() == pytest.approx(proposals["predicted"].sel(proposal=name))
    from_all = fit.predict()["position"].sel(branch="RP").sel(K=3).sel(J=10)
    assert from_all.item() == pytest.approx(predicted.sel(transition=0).item(), abs=1e-9)


def test_the_fixes_of_findings_mend_them():
    first = line_list(PROLATE | {"origin_a": 900.0}, {"a": "parallel"}, noise=1e-4)
    second = line_list(PROLATE | {"origin_b": 1400.0}, {"b": "parallel"}, noise=1e-4)
    first.loc[40, "position"] += 0.01
    fit = sk.BandFit(pd.concat([first, second]))
    for code in ("shared_constants", "outliers"):
        assert code not in warnings_of(fit.replace(**warnings_of(fit)[code].fix))


def test_the_fixes_of_errors_mend_them():
    lines = line_list(PROLATE, {"mw": "rotation"}, noise=1e-5).assign(uncertainty=1e-5)
    cases = [
        (sk.BandFit.example("cd3br"), {"grid_start": False}),
        (sk.BandFit(lines), {"weighting": "equal", "priors": {"B0": [0.44, 1e-4]}}),
    ]
    for fit, changes in cases:
        with pytest.raises(sk.InputError) as error:
            fit.update(**changes)
        assert fit.update(**changes | error.value.fix).result["lines_used"] > 0


def test_looking_elsewhere_keeps_the_result():
    fit = sk.BandFit.example()
    result = fit.result
    assert (
        fit.update(series="nu5 RP3", strip_width=2, subband_view="slope", errors="jackknife").result is result
    )
    with pytest.raises(sk.InputError, match="not the name of a series"):
        fit.update(series="nu5 RP3(10)")


def test_the_temperature_does_not_refit_and_a_refit_does_not_pick_again(monkeypatch):
    spectrum = sk.BandFit.example().simulate(3000, 3020)["simulated"]
    fit = sk.BandFit.example().update(spectrum={"position": spectrum["frequency"], "intensity": spectrum})
    monkeypatch.setattr(stages, "pick_peaks", lambda *_: pytest.fail("picked again"))
    fit.update(loss="robust").update(input_unit="cm-1").tables()
    monkeypatch.setattr(stages, "weighted_fit", lambda *_, **__: pytest.fail("fitted again"))
    fit.update(temperature_k=200, line_fwhm=0.2).figure_data()
