"""What the curves choose: the spread, a slope and a second onset. All but the neon are synthetic."""

import numpy as np
import pytest

import spectrakit as sk
from support import public_file
from support.departures.appearance import Scan, filament, monochromator
from support.onsets import curve

NEON = {"Ne_calibration2_112C_I01F_20p4": 20.34, "scan_energy_kal_ne_I007_20p4": 20.42}


def warnings_of(analysis):
    return {each.code: each for each in analysis.findings if each.level == "warning"}


def neon(name, **settings):
    return sk.AppearanceEnergy(public_file("calibration", "onsets", f"{name}.txt"), **settings)


def bright_scan(electrons, exponent=1.3):
    scan = Scan(np.random.default_rng(0), electrons, exponent)
    scan.ion = 5 + 1e5 * scan.rise(exponent)
    return scan


def ion_alone(scan, **settings):
    """Its main onset is at 12 eV."""
    return sk.AppearanceEnergy({"energy": 12 + scan.excess, "signal": scan.counted(scan.ion)}, **settings)


def assert_within_three_errors(result, name, truth):
    assert abs(result[name].item() - truth) < 3 * result[f"{name}_error"].item()


@pytest.mark.parametrize(("name", "expected"), NEON.items())
def test_real_neon_chooses_its_monochromator(name, expected):
    onset = neon(name)
    assert onset.result["appearance_energy"].item() == pytest.approx(expected, abs=0.015)
    assert np.isnan(onset.result["spread_kt"])
    assert set(warnings_of(onset)) == {"uncalibrated"}


@pytest.mark.parametrize(("name", "expected"), NEON.items())
def test_a_wrong_spread_is_held_and_offered_its_cure(name, expected):
    onset = neon(name, spread="thermal")
    assert onset.result["onset"] > 20.9
    onset.update(**warnings_of(onset)["residuals_in_waves"].fix)
    assert onset.result["onset"].item() == pytest.approx(expected, abs=0.015)
    assert set(warnings_of(onset)) == {"uncalibrated"}


@pytest.mark.parametrize(
    ("electrons", "settings", "name", "width"),
    [
        (filament(0.27), {}, "spread_kt", 0.27),
        (filament(0.27), {"fwhm_ev": 0.3}, "spread_kt", 0.27),
        (filament(0.06), {"spread": "thermal", "kt_ev": "fit"}, "spread_kt", 0.06),
        (monochromator(0.5), {}, "spread_fwhm", 0.5),
        (monochromator(0.5), {"spread": "gaussian", "fwhm_ev": "fit"}, "spread_fwhm", 0.5),
    ],
)
def test_the_spread_and_its_width_are_found(electrons, settings, name, width):
    result = ion_alone(bright_scan(electrons), **settings).result
    assert_within_three_errors(result, name, width)
    assert_within_three_errors(result, "appearance_energy", 12)
    assert result["appearance_energy_error"] < 0.03


@pytest.mark.parametrize(
    ("settings", "name", "width"),
    [
        ({"kt_ev": 0.25}, "spread_kt", 0.25),
        ({"kt_ev": 0.25, "fwhm_ev": 0.3}, "spread_kt", 0.25),
        ({"spread": "thermal"}, "spread_kt", 0.2),
        ({"spread": "gaussian"}, "spread_fwhm", 0.1),
        ({"spread": "gaussian", "kt_ev": 0.25, "fwhm_ev": 0.3}, "spread_fwhm", 0.3),
    ],
)
def test_a_stated_spread_is_held(settings, name, width):
    result = ion_alone(bright_scan(monochromator(0.5)), **settings).result
    assert result[name].item() == pytest.approx(width)
    assert result[f"{name}_error"] == 0


@pytest.mark.slow
def test_the_error_of_a_fitted_spread_is_honest():
    random = np.random.default_rng(6)
    results = [sk.AppearanceEnergy(curve(12.7, 1.6, 0.1, random)).result for _ in range(25)]
    scores = [(each["onset"].item() - 12.7) / each["onset_error"].item() for each in results]
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.4


def test_what_the_spread_does_to_both_curves_cancels():
    signal = curve(12.7, random=np.random.default_rng(7))
    fitted = sk.AppearanceEnergy(signal, signal | {"energy": signal["energy"] + 3})
    held = fitted.replace(kt_ev=fitted.result["spread_kt"].item()).result
    assert fitted.result["onset_error"] > 1.2 * held["onset_error"]
    error = fitted.result["appearance_energy_error"].item()
    assert error == pytest.approx(held["appearance_energy_error"].item(), rel=1e-3)


def test_a_return_to_auto_frees_the_width():
    result = sk.AppearanceEnergy.example().update(spread="auto").result
    assert result["spread_kt_error"] > 0
    assert_within_three_errors(result, "spread_kt", 0.2)


def test_a_sloping_background_is_fitted():
    scan = bright_scan(monochromator(0.3))
    scan.ion += 300 * (scan.excess - scan.excess[0])
    onset = ion_alone(scan)
    assert_within_three_errors(onset.result, "background_slope", 300)
    assert_within_three_errors(onset.result, "appearance_energy", 12)
    assert "sloping_background" in [each.code for each in onset.findings]
    assert "sloping_background" in warnings_of(onset.replace(estimator="vanishing"))
    assert not onset.replace(background_shape="flat").result["background_slope"] > 0


def test_a_slow_foot_is_a_second_onset():
    scan = bright_scan(monochromator(0.3))
    scan.ion += 5e3 * scan.rise(1.3, delay=-1.2)
    onset = ion_alone(scan)
    onset.update(**warnings_of(onset)["second_onset"].fix)
    assert onset.result["threshold_energy"].values == pytest.approx([10.8, 12], abs=0.06)
    assert set(warnings_of(onset)) == {"uncalibrated"}


def test_two_onsets_are_taken_where_one_has_no_fit():
    scan = bright_scan(filament(0.2))
    scan.ion = 5 + 3e3 * scan.rise(1.3, delay=-0.5) + 2e5 * scan.rise(1.3, delay=2)
    onset = ion_alone(scan, spread="thermal")
    assert "two were fitted" in warnings_of(onset)["second_onset"].message
    assert onset.result["threshold_energy"].values == pytest.approx([11.5, 14], abs=0.1)


@pytest.mark.parametrize("length", [12, 40, 150, 1000])
@pytest.mark.parametrize("level", [0.05, 0.5, 5, 1e4, None])
def test_pure_noise_has_no_onset(length, level):
    random = np.random.default_rng(length)
    for _ in range(10):
        signal = random.normal(size=length) if level is None else random.poisson(level, length) * 1.0
        with pytest.raises(sk.InputError, match="no rise"):
            sk.AppearanceEnergy({"energy": np.linspace(10, 16, length), "signal": signal}).headline()
