"""Against the thesis's tables, closed forms, and real traces."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit
from scipy.stats import exponnorm

import spectrakit as sk
from support import SAMPLES, public_file
from support.figures import hold

pytestmark = pytest.mark.figures("Peaks: Jardim's areas, noise trials and real peaks")

#: Each shape at a FWHM of 1: its area, then the ratios to it of both triangle rules, and its width at 5 %.
SHAPES = {
    "triangle": (lambda u: np.maximum(1 - abs(u), 0), 1, 1.000, 1.000, 1.900),
    "gaussian": (lambda u: 2 ** (-4 * u * u), 1.064467, 0.965, 0.971, 2.078),
    "cos2": (lambda u: np.cos(np.pi * u / 2) ** 2 * (abs(u) < 1), 1, 1.052, 1.043, 1.712),
    "sinc2": (lambda u: np.sinc(0.885893 * u) ** 2, 1 / 0.885893, 0.922, 0.920, 1.823),
    "trapezoid": (lambda u: np.clip(1.5 - 2 * abs(u), 0, 1), 1, 1.125, 1.125, 1.449),
    "lorentzian": (lambda u: 1 / (1 + 4 * u * u), np.pi / 2, 0.637, 0.686, 4.358),
}


def tallest(analysis):
    return analysis.result.isel(peak=int(analysis.result["height"].argmax("peak")))


def test_the_174_pairs():
    pairs = pd.read_csv(SAMPLES / "jardim-1975" / "peak_areas.csv")
    found = sk.PeakShapes.compare(pairs.iloc[:, 2], pairs.iloc[:, 3])
    assert found.count == 174
    assert found.mean == pytest.approx(-0.03264, abs=1e-5)
    assert found.sd == pytest.approx(0.213, abs=5e-4)
    assert (round(found.t, 2), round(found.ratio, 3), round(found.scatter, 2)) == (-2.02, 0.981, 0.11)
    assert sk.PeakShapes.example().result["pair_difference"] == found.mean


def test_the_worked_triangle():
    assert sk.PeakShapes.triangle_area(1, 3, 2) == 8
    x = np.linspace(0, 20, 401)
    peak = tallest(
        sk.PeakShapes({"x": x, "intensity": 4 * np.maximum(1 - abs(x - 9) / 2, 0)}, measuring_height=0.25)
    )
    names = ["position", "height", "fwhm", "area", "triangle_area", "flank_area", "fit_area"]
    assert [peak[name].item() for name in names] == pytest.approx([9, 4, 2, 8, 8, 8, 8], abs=1e-6)


@pytest.mark.parametrize("name", SHAPES)
def test_the_triangle_rules_on_other_shapes(name):
    curve, area, by_rule, by_flanks, foot = SHAPES[name]
    u = np.linspace(-10, 10, 10_001)
    peak = tallest(sk.PeakShapes({"x": u + 100, "intensity": curve(u)}, baseline="none"))
    assert peak["triangle_area"] / area == pytest.approx(by_rule, abs=0.002)
    assert peak["flank_area"] / area == pytest.approx(by_flanks, abs=0.002)
    assert peak["resolving_power"] / peak["valley_resolving_power"] == pytest.approx(foot, abs=0.002)


@pytest.fixture(scope="module", params=["triangle", "gaussian"])
def trials(request):
    """300 peaks of 20 samples per FWHM, with noise of 2 % of the height."""
    random, u = np.random.default_rng(8), np.arange(-120, 120) / 20
    offsets = random.uniform(0, 0.05, 300)
    y = SHAPES[request.param][0](u - offsets[:, None]).ravel()
    x = np.arange(y.size) / 20
    analysis = sk.PeakShapes({"x": x, "intensity": y + random.normal(0, 0.02, y.size)}, ranked_peaks=300)
    return request.param, analysis, 6 + 12 * np.arange(300) + offsets


def test_areas_in_noise(trials):
    name, analysis, _ = trials
    printed = {"flank": (0, 0.8), "trapezoid": (0, 0.8), "fit": (0, 0.6)}
    printed |= {"flank": (-3, 0.9), "trapezoid": (-0.1, 0.7)} if name == "gaussian" else {}
    for method, (bias, sd) in printed.items():
        result = analysis.replace(area_method=method).result
        percent = 100 * (result["area"].values / SHAPES[name][1] - 1)
        assert percent.mean() == pytest.approx(bias, abs=0.2), method
        assert percent.std() == pytest.approx(sd, abs=0.15), method
        assert (100 * result["area_error"].mean() / SHAPES[name][1]) == pytest.approx(percent.std(), rel=0.2)


def test_positions_in_noise(trials):
    name, analysis, truth = trials
    printed = {"flank": 0.013, "centroid": 0.005, "fit": 0.003, "maximum": 0.022}
    printed |= {"flank": 0.014, "centroid": 0.004, "maximum": 0.051} if name == "gaussian" else {}
    for method, sd in printed.items():
        result = analysis.replace(position_method=method).result
        error = result["position"].values - truth
        # A parabola over the top does better than the highest sample.
        assert (0 if method == "maximum" else 0.75 * sd) < error.std() < 1.25 * sd, method
        assert result["position_error"].mean() == pytest.approx(error.std(), rel=0.25), method


def test_heights_and_widths_in_noise(trials):
    result = trials[1].result
    for name in ("height", "fwhm"):
        assert np.sqrt(np.mean(((result[name] - 1) / result[f"{name}_error"]) ** 2)) == pytest.approx(
            1, abs=0.25
        )


def test_the_ranking_tells_triangles_from_gaussians(trials):
    name, analysis, _ = trials
    kin = {"triangle": {"triangle", "trapezoid"}, "gaussian": {"gaussian", "pseudo-voigt", "emg"}}
    assert set(analysis.result["best_shape"].values) <= kin[name]
    assert analysis.result["shape_used"] == name


def test_a_doublet_is_fitted_and_not_cut():
    x, triangle = np.linspace(-10, 10, 2001), SHAPES["triangle"][0]
    analysis = sk.PeakShapes({"x": x, "intensity": triangle(x) + 0.5 * triangle(x - 1.5)})
    np.testing.assert_allclose(analysis.result["area"], [1, 0.5], atol=1e-4)
    np.testing.assert_allclose(analysis.result["position"], [0, 1.5], atol=1e-4)
    cut = analysis.replace(fit_overlaps=False)
    assert cut.result["area"][0] == pytest.approx(1.06, abs=0.005)
    assert "overlapped" in [each.code for each in cut.findings]


def test_a_tailed_fit_agrees_with_scipy():
    x = np.linspace(-6, 12, 181)
    y = 30 * exponnorm.pdf(x, 1.5, 0.2, 0.8) + np.random.default_rng(0).normal(0, 0.05, len(x))
    analysis = sk.PeakShapes({"x": x, "intensity": y}, area_method="fit", fit_reach=50, baseline="none")
    best, covariance = curve_fit(
        lambda x, a, k, c, s, b: a * exponnorm.pdf(x, k, c, s) + b, x, y, [30, 1, 0, 1, 0]
    )
    peak = tallest(analysis)
    assert peak["best_shape"] == "emg"
    assert peak["area"] == pytest.approx(best[0], abs=0.01)
    assert peak["area_error"] == pytest.approx(covariance[0, 0] ** 0.5, rel=0.2)
    by_fit = tallest(analysis.replace(position_method="fit"))
    assert by_fit["position"] == pytest.approx(peak["position"].item(), abs=0.01)


@pytest.mark.parametrize(("beam", "slit"), [(50, 50), (50, 20), (50, 120)])
def test_two_slits(beam, slit):
    peak = tallest(sk.PeakShapes(beam_width=beam, slit_width=slit, added_noise=0))
    assert peak["best_shape"] == ("triangle" if beam == slit else "trapezoid")
    expected = [max(beam, slit), min(slit / beam, 1), slit]
    assert [peak[name].item() for name in ("fwhm", "height", "area")] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("time", "misfits", "fwhm_ns"),
    [
        (9.1096, (5.1, 4.2, 1.6), 10.4),
        (9.5738, (4.5, 3.3, 0.6), 9.3),
        (10.112, (4.9, 3.7, 0.8), 9.6),
        (13.515, (3.5, 2.2, 1.5), 8.7),
    ],
)
def test_real_peaks_have_tails(time, misfits, fwhm_ns):
    x, y = np.loadtxt(public_file("calibration", "tof", "Aspartame-GateOFF.txt")).T
    top = np.argmax(y * (abs(x - time) < 0.003))
    part = slice(top - 65, top + 66)
    settings = {"baseline": "none", "peak_shape": "gaussian", "area_method": "fit", "noise_sd": 2e-5}
    result = sk.PeakShapes({"x": x[part], "intensity": y[part]}, **settings).result
    found = result["model_residual"].sel(model=["triangle", "gaussian", "emg"])
    assert found.values == pytest.approx(misfits, abs=0.1)
    assert 1e3 * result["fwhm"].item() == pytest.approx(fwhm_ns, abs=0.06)


@pytest.mark.parametrize("options", [{}, {"block": "time"}])
def test_the_reflectron_resolving_power(options):
    path = public_file("tof", "bruker-reflectron", "fid")
    peak = tallest(sk.PeakShapes(path, read_options={"spectrum": options}))
    hold("Resolving power of the reflectron peak", peak["resolving_power"], 0.97 * 6520, 1.03 * 6520)
    assert peak["best_shape"] == "emg"
