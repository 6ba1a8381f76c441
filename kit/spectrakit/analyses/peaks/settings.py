"""The settings of a peak analysis."""

from typing import Literal

from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.specs import setting

SLIT_SETTINGS = ("slit_width", "separation", "second_height", "added_noise", "seed")
_SLITS = "Two-slit model"
_FINDING = "Baseline and noise"
_MEASURING = "Measuring"


class PeakSettings(Settings):
    area_method: Literal["trapezoid", "triangle", "flank", "fit"] = setting(
        "trapezoid",
        "'trapezoid' adds up the samples, and suits any shape without long tails. 'triangle' is Jardim's "
        "rule from one height, width and slope, and 'flank' fits both flanks; both are biased unless the "
        "peak is a triangle. 'fit' is the area of the fitted shape, with its tails.",
        primary=True,
    )
    peak_shape: Literal["auto", "triangle", "trapezoid", "gaussian", "lorentzian", "pseudo-voigt", "emg"] = (
        setting(
            "auto",
            "The shape that is fitted. 'pseudo-voigt' is a Gaussian plus a Lorentzian, and 'emg' a "
            "Gaussian with an exponential tail. 'auto' takes the one that ranks first on the tallest peaks.",
            primary=True,
        )
    )
    position_method: Literal["centroid", "maximum", "flank", "fit"] = setting(
        "centroid",
        "'centroid' is the centre of the part above half height, which is precise and needs no shape. On a "
        "peak with a tail the others differ from it, so measure references and unknowns alike.",
        primary=True,
    )
    min_snr: float = setting(
        5.0,
        "A peak must be this many times the noise high. Below 4, noise begins to pass for peaks.",
        ge=1,
        slider=(2, 30, 0.5),
        primary=True,
    )
    measuring_height: float = setting(
        0.5,
        "The share of the height at which Jardim's rule takes the width and the slope. A triangle gives "
        "the same area at any.",
        ge=0.05,
        le=0.95,
        slider=(0.1, 0.9, 0.05),
        primary=True,
    )
    fit_overlaps: bool = setting(
        True,
        "Fit peaks that overlap together, with one shape and width. Otherwise they are cut at the valley, "
        "which biases both.",
        primary=True,
    )
    beam_width: float | None = setting(
        None,
        "Give it to analyse a synthetic peak in place of a spectrum: a beam of this width swept over a slit.",
        unit="µm",
        ge=0.1,
        le=1e4,
        slider=(10, 200, 5),
        group=_SLITS,
        tied_to="spectrum",
        when_none="off",
    )
    slit_width: float = setting(
        50.0,
        "The collector slit. As wide as the beam it gives a triangle; narrower loses signal, and wider loses "
        "resolution.",
        unit="µm",
        ge=0.1,
        le=1e4,
        slider=(10, 200, 5),
        group=_SLITS,
    )
    separation: float = setting(
        0.0,
        "The distance to a second beam, or 0 for none.",
        unit="µm",
        ge=0,
        le=1e4,
        slider=(0, 200, 5),
        group=_SLITS,
    )
    second_height: float = setting(
        0.5, "The second beam, as a share of the first.", gt=0, le=100, slider=(0.05, 1, 0.05), group=_SLITS
    )
    added_noise: float = setting(
        0.01, "White noise, as a share of the whole beam.", ge=0, le=10, slider=(0, 0.1, 0.005), group=_SLITS
    )
    seed: int = setting(0, "Another number gives other noise.", ge=0, slider=(0, 20, 1), group=_SLITS)
    baseline: Literal["smooth", "constant", "none"] = setting(
        "smooth",
        "What to subtract. 'smooth' follows the stretches between the peaks. Choose 'none' if that has "
        "been done, or if the peaks never come down to the baseline.",
        group=_FINDING,
    )
    baseline_fwhms: float | None = setting(
        None,
        "The baseline has a node every so many peak widths. Lower it to follow a hump, and raise it if broad "
        "peaks lose their feet. Left automatic it is 40, or as few as 10 if the baseline bends.",
        ge=3,
        le=1e9,
        slider=(5, 200, 5),
        group=_FINDING,
    )
    invert: bool = setting(False, "For peaks that point down, as on an oscilloscope.", group=_FINDING)
    expected_fwhm: float | None = setting(
        None,
        "The usual width, in the unit of x, which sets the smoothing used to find peaks. Left automatic, "
        "it is that of the tall peaks.",
        gt=0,
        group=_FINDING,
        tied_to="spectrum",
    )
    noise_sd: float | None = setting(
        None,
        "The standard deviation of the baseline, in the unit of intensity. Give it if the instrument has set "
        "small values to zero.",
        gt=0,
        le=1e60,
        group=_FINDING,
        tied_to="spectrum",
    )
    noise_gain: float | None = setting(
        None,
        "The variance that a unit of signal adds: 1 for ion counts. It is estimated if peaks are over seven "
        "samples wide. Otherwise it is 1 if the trace looks counted, or else 0.",
        ge=0,
        group=_FINDING,
    )
    min_height: float = setting(
        0.0,
        "Leave out peaks below this share of the tallest.",
        ge=0,
        le=1,
        slider=(0, 0.2, 0.005),
        group=_FINDING,
    )
    spectrum_type: Literal["auto", "profile", "centroid"] = setting(
        "auto", "Whether the input is a sampled curve, or a list of peaks to pass through.", group=_FINDING
    )
    x_axis: Literal["auto", "mz", "time"] = setting(
        "auto",
        "For the resolving power, which is t/(2·Δt) on a flight-time axis and otherwise x/Δx. 'auto' goes "
        "by the unit of x.",
        group=_MEASURING,
    )
    area_reach: float = setting(
        1.5,
        "The trapezoid rule goes this many FWHM to either side, or to the next valley. More takes in "
        "tails, and noise.",
        ge=0.5,
        le=100,
        slider=(1, 10, 0.25),
        group=_MEASURING,
    )
    fit_reach: float = setting(
        2.0,
        "A fit goes this many FWHM to either side, or to the next valley.",
        ge=0.75,
        le=100,
        slider=(1, 6, 0.25),
        group=_MEASURING,
    )
    ranked_peaks: int = setting(
        20,
        "All six shapes are fitted to this many of the tallest peaks or groups.",
        ge=1,
        slider=(1, 200, 1),
        group=_MEASURING,
    )
    shown_peak: float | None = setting(
        None,
        "The position of the peak in the close-up. A click on the spectrum sets it.",
        group=_MEASURING,
        tied_to="spectrum",
        when_none="tallest",
        view=True,
    )
    added_peaks: list[float] = setting(
        [],
        "Positions of further peaks, such as shoulders, to fit with their neighbours.",
        group=_MEASURING,
        tied_to="spectrum",
    )
    removed_peaks: list[float] = setting(
        [], "Positions of peaks to ignore.", group=_MEASURING, tied_to="spectrum"
    )
