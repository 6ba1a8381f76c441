"""Synthetic measurements that follow neither noise law, or are too few to tell."""

import numpy as np
import pytest

import spectrakit as sk

TRANSIENTS = np.geomspace(10, 30_000, 12)


def quadrature(transients):
    return (1 / transients + 1 / 2000) ** -0.5


def linear(transients):
    return 1 / (transients**-0.5 + 2000**-0.5)


def planned(snr, **settings):
    scatter = np.exp(np.random.default_rng(0).normal(0, 0.01, len(snr)))
    return sk.AcquisitionPlan({"transients": TRANSIENTS, "snr": snr * scatter}, **settings)


def warnings_of(plan):
    return {finding.code: finding for finding in plan.findings if finding.level == "warning"}


@pytest.mark.parametrize("transients", [10, 300, 30_000])
def test_the_errors_include_the_doubt_about_the_law(transients):
    result = planned(linear(TRANSIENTS), transients=transients).result
    for name, truth in {"signal_to_noise": linear(transients), "plateau": 2000**0.5, "snr_of_one": 1}.items():
        assert abs(result[name] - truth) < 2 * result[f"{name}_error"], name


def test_a_small_but_regular_misfit_is_told_and_mended():
    plan = planned(linear(TRANSIENTS))
    assert plan.result["law_misfit"].max() < 0.15
    assert not warnings_of(plan.update(**warnings_of(plan)["poor_fit"].fix))
    assert set(plan.result["measurement_flag"].values) == {""}


def test_an_outlier_is_flagged_in_the_table():
    snr = quadrature(TRANSIENTS)
    snr[5] *= 3
    flags = planned(snr).tables()["measurements"]["measurement_flag"]
    assert flags[flags == "poor_fit"].index.tolist() == [5]


def test_few_measurements_need_their_uncertainty():
    measured = {"transients": [30, 300, 3000, 30_000], "snr": [7.5, 23, 48, 61]}
    assert "few_measurements" in warnings_of(sk.AcquisitionPlan(measured))
    assert not warnings_of(sk.AcquisitionPlan(measured | {"uncertainty": [0.2, 0.7, 1.5, 2]}))
