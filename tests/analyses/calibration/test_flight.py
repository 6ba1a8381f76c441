"""The constants of t = k·√m + C."""

import numpy as np
import pytest

import spectrakit as sk

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")
MZ = np.array([28, 69, 131, 219, 264, 502.0])


def calibrated(time, mz=MZ, peaks=None, **settings):
    references = {"position (µs)": time, "mz": mz}
    return sk.MassCalibration(
        {"position (µs)": time if peaks is None else peaks},
        references,
        **{"law": "tof", "model": "linear"} | settings,
    )


@pytest.mark.figures("Flight constants k and C")
def test_the_1989_instrument():
    instrument = sk.TimeLagMap.example()
    result = calibrated([instrument.peak(mz, 0.9)["flight_time"].item() for mz in MZ]).result
    assert result["flight_k"] == pytest.approx(3.09405, abs=2e-5)
    assert result["flight_c"] == pytest.approx(0.01596, abs=2e-4)


def test_the_covariance_is_that_of_weighted_least_squares():
    time = (3 * MZ**0.5 + 0.2) * np.random.default_rng(0).normal(1, 2e-5, 6)
    result = calibrated(time, reject_outliers=False).result
    terms, covariance = np.polyfit(MZ**0.5, time, 1, cov=True)
    np.testing.assert_allclose([result["flight_k"], result["flight_c"]], terms)
    np.testing.assert_allclose(result["flight_covariance"], covariance[::-1, ::-1], rtol=1e-6)
    np.testing.assert_allclose(
        result["flight_residual_ppm"], 1e6 * (((time - terms[1]) / terms[0]) ** 2 / MZ - 1), atol=1e-4
    )


def test_the_term_in_m_and_the_integer_flag():
    def time(mz):
        return 3 * np.sqrt(mz) + 0.2 - 1e-4 * np.array(mz)

    analysis = calibrated(time(MZ), peaks=time([100.1, 400.2]), mass_term=True, integer_tolerance=0.15)
    assert analysis.result["flight_d"] == pytest.approx(-1e-4)
    np.testing.assert_allclose(analysis.result["mz"], [100.1, 400.2])
    assert analysis.result["off_integer"].values.tolist() == [False, True]


def test_three_references_keep_the_term_in_m_in_the_default_model():
    time = 3 * MZ**0.5 + 0.2 + 0.002 * MZ
    analysis = calibrated(time[3:], MZ[3:], time, model="smooth", mass_term=True)
    np.testing.assert_allclose(analysis.result["mz"], MZ)
    assert "k = 3, C = 0.2, D = 0.002" in analysis.headline()


def test_bad_input():
    with pytest.raises(sk.InputError, match="no positive mass"):
        calibrated(3 * MZ**0.5 + 2, peaks=[1.0]).headline()
    with pytest.raises(sk.InputError, match="three references"):
        calibrated([10, 20], [25, 100], mass_term=True).headline()
    falling = calibrated(100 - 3 * MZ**0.5)
    assert "flight_k" not in falling.result
    assert "not_flight_times" in {each.code for each in falling.findings}
