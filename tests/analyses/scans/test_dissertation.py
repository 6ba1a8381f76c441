"""Against Bardin's printed numbers, scans with known lines, and a real laser scan."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import savgol_filter

import spectrakit as sk
from spectrakit.analyses.scans.methods import alignment, deconvolution, fringes
from spectrakit.numerics.signal import parabolas, smoothing
from support import SAMPLES, computed_example, public_file
from support.scans import score, simulated, spectrum

pytestmark = pytest.mark.figures("Scans: Bardin's numbers, the smoothing table and real scans")

TRUTH, AREAS = pd.read_csv(SAMPLES / "bardin-1983" / "synthetic_scans_truth.csv").to_numpy().T
RUBIDIUM_MHZ = [6489.56, 1126.49, 1066.17, 1034.47, 0, -133.33, -211.80]


@pytest.fixture(scope="module")
def scans():
    return computed_example("scans")


def scored(analysis):
    return score(analysis.result["line_position"].values, TRUTH, analysis.result["frequency"].values)


def test_printed_numbers():
    ruler = fringes.ruler(np.array([0.0, 1]), np.array([451.623, 609.488]), "straight")
    assert ruler(np.array([2 / 200]))[0] == pytest.approx(453.202, abs=0.001)
    assert alignment.mean_difference(np.array([182.0, 324, 646]), np.array([194.0, 320, 641])) == -1
    count, s2, s4 = parabolas.parabola_sums(14)
    printed = np.array([32849.46, 588.7, 41209])
    np.testing.assert_allclose(20.3 * np.array([(count * s4 - s2**2) / s2, count, s2]), printed, rtol=1e-9)
    assert parabolas.vertices(-((np.arange(60) - 30.3) ** 2), np.array([28]), 14) == pytest.approx(30.3)


@pytest.mark.parametrize(
    ("window", "order", "passes", "height", "noise"),
    [
        (31, 4, 4, 0.9999, 0.288),
        (61, 4, 4, 0.9962, 0.205),
        (91, 4, 4, 0.9739, 0.168),
        (121, 4, 4, 0.9243, 0.146),
        (61, 2, 1, 0.983, 0.192),
    ],
)
def test_smoothing_table(window, order, passes, height, noise):
    line = expected = spectrum(np.arange(-900.0, 901), [0], [1], 60)
    for _ in range(passes):
        expected = savgol_filter(expected, window, order)
    np.testing.assert_allclose(smoothing.smoothed(line, window, order, passes), expected, atol=1e-7)
    assert expected.max() == pytest.approx(height, abs=5e-5 if order == 4 else 5e-4)
    assert np.linalg.norm(smoothing.smoothing_weights(window, order, passes)) == pytest.approx(
        noise, abs=5e-4
    )


def test_iterations_equal_direct_convolution_in_any_order():
    profile = np.r_[0.1, 0.5, 0.2, 0.15, 0.05]
    y = np.convolve(np.eye(200)[[90, 93, 120]].sum(axis=0), profile, "same")
    estimate = ahead = y
    tau = 1
    for _ in range(37):
        new = np.maximum(ahead + np.correlate(y - np.convolve(ahead, profile, "same"), profile, "same"), 0)
        new_tau = (1 + np.sqrt(1 + 4 * tau**2)) / 2
        estimate, ahead, tau = new, new + (tau - 1) / new_tau * (new - estimate), new_tau
    run = deconvolution.NonNegativeSharpening(y[None], profile)
    first = run.after(37).rows.copy()
    run.after(200)
    np.testing.assert_allclose(first[0], estimate, atol=1e-12)
    np.testing.assert_array_equal(run.after(37).rows, first)


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_profiles_have_their_width(share):
    profile = deconvolution.instrument_profile(400, share)
    assert np.sum(profile > profile.max() / 2) == pytest.approx(400, abs=1.5)


def test_the_defaults_find_the_lines(scans):
    result = scans.result
    found, false = scored(scans)
    assert found >= 102
    assert false <= 2
    shape = spectrum(result["frequency"].values, TRUTH, AREAS)
    true_noise = np.std(
        result["average"].values - shape * (shape @ result["average"].values) / (shape @ shape)
    )
    assert 0.05 / true_noise >= 3.7
    assert result["noise_reduction"] >= 3.7
    assert result["noise"].item() == pytest.approx(true_noise, rel=0.1)
    assert result["fitted_fsr"].item() == pytest.approx(0.2, abs=3 * result["fitted_fsr_error"].item())
    misses = np.abs(result["line_position"].values[:, None] - TRUTH).min(axis=1)
    assert 0.9 <= np.mean(misses < 2 * result["line_position_error"]) < 1


def test_the_steps_of_1983_narrow_the_lines(scans):
    bardin = scans.replace(**sk.ScanEnhancement.examples[2].settings)
    unsharpened = bardin.replace(iterations=0).result
    assert unsharpened["line_width"].median() / bardin.result["line_width"].median() >= 2.5
    assert scored(bardin)[0] >= 95


def test_one_scan_gives_false_lines_and_a_warning(scans):
    one = scans.replace(first_scans=1)
    assert scored(one)[1] > 2
    assert {finding.code for finding in one.findings} == {"low_signal_to_noise", "one_scan", "extrapolated"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_other_scans_do_as_well(scans, seed):
    areas = np.random.default_rng(seed).uniform(AREAS.min(), AREAS.max(), len(TRUTH))
    table = simulated(TRUTH, areas, (2254, 2266), seed=seed)
    other = sk.ScanEnhancement(table, fwhm=0.06, fsr=0.2, reference_lines=scans.settings.reference_lines)
    found, false = scored(other)
    assert found >= 102
    assert false <= 2
    assert other.result["noise_reduction"] >= 3.7


def test_rubidium():
    path = public_file("infrared", "rubidium_etalon_scan.csv")
    whole = sk.ScanEnhancement(path, fwhm=12, fsr=750, frequency_unit="MHz", baseline="curved")
    (jump,) = [finding for finding in whole.findings if finding.code == "fringe_jump"]
    assert "between 0.0429" in jump.message
    assert "after fringe 5" in jump.message
    for fsr in (750, None):
        cropped = whole.replace(crop=whole.suggested_crop, reference_lines=RUBIDIUM_MHZ, fsr=fsr)
        result = cropped.result
        assert not [finding for finding in cropped.findings if finding.code.startswith("fringe")]
        assert result["fringes_used"].item() == 15
        assert np.isfinite(result["reference_residual"]).all()
        assert result["calibration_rms"] <= 3
        assert result["fitted_fsr"] == pytest.approx(750, abs=3)
        # The first reference is under the default prominence of a line.
        assert np.abs(result["line_position"].values[:, None] - RUBIDIUM_MHZ[1:]).min(axis=0).max() < 4


def test_a_fourier_transform_spectrum_keeps_its_axis():
    measured = sk.read_spectrum(public_file("infrared", "acetonitrile.jdx"))
    result = sk.ScanEnhancement(measured, iterations=0, smoothing_widths=0).result
    np.testing.assert_allclose(result["frequency"], np.sort(measured[measured.dims[0]]), atol=1e-3)
    assert result["is_absolute"]
    assert np.abs(result["line_position"] - 1042).min() < 3
