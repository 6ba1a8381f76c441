"""The reported leave-one-out errors against real refits, on synthetic references."""

import numpy as np
import pytest

import spectrakit as sk

POSITION_OF = {
    "plate": lambda mz: 3 + 20 * np.sqrt(mz),
    "tof": lambda mz: 0.2 + 1.7 * np.sqrt(mz) + 2e-5 * mz,
    "exponential": lambda mz: 30 - 4 * np.log(mz),
    "icr": lambda mz: 1.8e8 / (mz + 0.3),
    "orbitrap": lambda mz: 7e6 / np.sqrt(mz),
    "mz": lambda mz: mz * 1.0002 + 0.001,
}
OPTIONS = [
    {"model": "smooth"},
    {"model": "smooth", "smoothing": 0.4},
    {"model": "spline"},
    {"model": "spline", "end_conditions": "natural"},
    {"model": "polynomial"},
    {"model": "polynomial", "degree": 2},
    {"model": "linear"},
]
WITH_MASS_TERM = [{"model": "linear", "mass_term": True}, {"model": "smooth", "mass_term": True}]


def reported_and_refitted(law, count, options, rows=slice(None)):
    """Both in ppm, for unequally trusted references on a scale that wobbles."""
    random = np.random.default_rng(count)
    mz = np.linspace(200, 900, count) + random.uniform(-250, 250, count) / count
    relative_sd = random.uniform(0.5, 2, count)
    error_ppm = 30 * np.sin(mz / 70) + random.normal(0, 8 * relative_sd)
    position = POSITION_OF[law](mz * (1 + 1e-6 * error_ppm))
    table = {"position": position, "mz": mz, "relative_sd": relative_sd}
    analysis = sk.MassCalibration([np.median(position)], table, law=law, reject_outliers=False, **options)
    refitted = [
        analysis.replace(excluded=[position[row]]).result["residual_ppm"].values[row]
        for row in np.arange(count)[rows]
    ]
    return analysis.result["loo_error_ppm"].values[rows], np.array(refitted)


def assert_equal_to_refits(law, count, options, rows=slice(None)):
    np.testing.assert_allclose(*reported_and_refitted(law, count, options, rows), rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("options", OPTIONS + WITH_MASS_TERM, ids=str)
def test_eight_flight_times(options):
    assert_equal_to_refits("tof", 8, options)


@pytest.mark.parametrize("count", [4, 5, 6])
def test_the_default_model_where_a_refit_is_another_kind_of_curve(count):
    assert_equal_to_refits("orbitrap", count, {})


@pytest.mark.slow
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("law", POSITION_OF)
def test_every_model_under_every_law(law, options):
    assert_equal_to_refits(law, 7, options)


@pytest.mark.slow
@pytest.mark.parametrize("options", OPTIONS + WITH_MASS_TERM, ids=str)
@pytest.mark.parametrize("count", [4, 5, 6, 25, 80])
def test_every_model_with_few_and_many_references(count, options):
    assert_equal_to_refits("tof", count, options, rows=slice(None, None, 1 + count // 6))


@pytest.mark.slow
@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[1], OPTIONS[4]], ids=str)
def test_from_a_hundred_references_the_choice_is_not_repeated_and_hardly_matters(options):
    reported, refitted = reported_and_refitted("tof", 120, options, rows=slice(1, -1, 6))
    assert np.linalg.norm(reported) == pytest.approx(np.linalg.norm(refitted), rel=0.03)
