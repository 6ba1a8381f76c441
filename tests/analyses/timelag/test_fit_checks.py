"""Measured lags that the model cannot explain, or that refute the settings. They are synthetic."""

import numpy as np
import pytest

import spectrakit as sk
from support.departures.timelag import TRUE_V, analysed, true_lags

SCATTER = 1 + 0.005 * np.array([1, -1, -1, 1, 1, -1, -1, 1])


def warnings_of(analysis):
    return {finding.code: finding for finding in analysis.findings if finding.level == "warning"}


def test_a_delay_in_the_trigger_is_measured_and_widens_the_error():
    analysis = analysed(SCATTER * true_lags() - 0.05)
    result = analysis.result
    assert "trigger_delay" in warnings_of(analysis)
    assert result["trigger_delay"] == pytest.approx(0.05, abs=0.01)
    assert abs(result["effective_value"] - TRUE_V) == pytest.approx(result["effective_value_error"], rel=0.25)


def test_a_misread_lag_is_flagged():
    lag = SCATTER * true_lags()
    lag[2] *= 1.2
    analysis = analysed(lag)
    assert set(warnings_of(analysis)) == {"lag_outlier"}
    assert analysis.tables()["lags"]["pair_flag"].tolist() == ["", "", "lag_outlier", "", "", "", "", ""]


def test_residuals_of_a_fifth_are_a_poor_fit():
    assert "poor_fit" in warnings_of(analysed(true_lags() * (1 + 40 * (SCATTER - 1))))


def test_lags_that_refute_the_map_offer_the_fitted_value():
    analysis = analysed(SCATTER * true_lags(), extraction_v=1.1 * TRUE_V)
    analysis.update(**warnings_of(analysis)["map_misses_lags"].fix)
    assert analysis.settings.extraction_v == pytest.approx(TRUE_V, rel=0.002)
    assert not warnings_of(analysis)


def test_ericksons_own_lags_pass():
    assert not warnings_of(sk.TimeLagMap.example("erickson_measured"))
