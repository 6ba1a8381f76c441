"""The settings of scan enhancement."""

from typing import Annotated, Literal

from pydantic import Field

from spectrakit.core.settings.model import Range, Settings
from spectrakit.core.settings.specs import setting

_SIGNAL = "Signal"
_FRINGES = "Fringes"
_AVERAGING = "Averaging"
_SHARPENING = "Smoothing and sharpening"
_REFERENCES = "References"

_Frequency = Annotated[float, Field(ge=-1e16, le=1e16)]


class ScanSettings(Settings):
    fwhm: float | None = setting(
        None,
        "The instrument's line width, in the axis's unit. Measure it on a line that is far narrower. Too "
        "large a value splits lines.",
        ge=1e-12,
        le=1e15,
        slider=(0.02, 0.12, 0.002),
        primary=True,
        tied_to="scans",
    )
    iterations: int = setting(
        100,
        "Steps of deconvolution. More give narrower lines, and more false ones. 0 switches it off.",
        ge=0,
        le=10_000,
        slider=(0, 500, 10),
        primary=True,
    )
    fsr: float | None = setting(
        None,
        "The etalon's free spectral range, in the axis's unit. Without it or references, the axis counts "
        "fringes.",
        ge=1e-12,
        le=1e15,
        slider=(0.1, 0.3, 0.001),
        primary=True,
        tied_to="scans",
        when_none="none",
    )
    first_scans: int | None = setting(
        None,
        "Use only so many scans, to see what averaging gains.",
        ge=1,
        slider=(1, 16, 1),
        primary=True,
        tied_to="scans",
        when_none="all",
    )
    ruler: Literal["spline", "straight", "none"] = setting(
        "spline",
        "How frequency runs between fringes. Bardin used 'straight' segments. 'none' takes the sweep as "
        "even.",
        primary=True,
    )
    signal_kind: Literal["auto", "peaks", "dips", "transmittance", "absorbance"] = setting(
        "auto",
        "'peaks' are used as they are, and 'dips' turned over. The last two become 1 − T, which is what an "
        "instrument blurs. 'auto' is 'transmittance' for a column of that name, and otherwise 'peaks'.",
        group=_SIGNAL,
        tied_to="scans",
    )
    baseline: Literal["none", "straight", "curved"] = setting(
        "none",
        "What to take from the average, since deconvolution needs a level baseline at zero. In a dense "
        "spectrum, 'curved' cuts into the lines.",
        group=_SIGNAL,
    )
    baseline_widths: float = setting(
        10.0,
        "A curved baseline passes under whatever is narrower than this.",
        unit="FWHM",
        ge=2,
        le=1e4,
        slider=(3, 50, 1),
        group=_SIGNAL,
    )
    crop: Range | None = setting(
        None,
        "The stretch of every scan to use, in the unit of its sample or frequency column.",
        group=_SIGNAL,
        tied_to="scans",
        when_none="all",
    )
    interleaved: bool = setting(
        False,
        "The one column alternates between signal and fringes, the signal first.",
        group=_SIGNAL,
        tied_to="scans",
    )
    frequency_unit: Literal["cm-1", "THz", "GHz", "MHz", "kHz", "Hz"] = setting(
        "cm-1", "The unit of fsr and the references. No value is converted.", group=_SIGNAL, tied_to="scans"
    )
    shown_scan: int = setting(
        1,
        "The raw scan that is drawn, from 1.",
        ge=1,
        slider=(1, 16, 1),
        group=_FRINGES,
        tied_to="scans",
        view=True,
    )
    repair_fringes: bool = setting(
        True,
        "Count a missed fringe and skip a false one, with a warning. Otherwise the scan is cut there.",
        group=_FRINGES,
    )
    fringe_half_width: int | None = setting(
        None,
        "h: a fringe's parabola takes so many samples on each side. Bardin used 14.",
        ge=1,
        le=2000,
        slider=(1, 30, 1),
        group=_FRINGES,
    )
    points_per_fringe: float | None = setting(
        None,
        "M: points of the even axis in each fringe. By default they are as dense as the samples.",
        ge=1,
        le=1e6,
        slider=(50, 400, 10),
        group=_FRINGES,
        tied_to="scans",
    )
    fsr_drift: float = setting(
        0.0,
        "The share by which each fringe is wider than the last. With references, use degree 2 instead.",
        ge=-0.01,
        le=0.01,
        slider=(-1e-4, 1e-4, 5e-6),
        group=_FRINGES,
        tied_to="scans",
    )
    alignment: Literal["least_squares", "correlation", "lines", "line", "fringe", "none"] = setting(
        "least_squares",
        "Bardin's criteria, from E to A. One 'line' is noisy, and a 'fringe' drifts as the etalon warms.",
        group=_AVERAGING,
    )
    subsample: bool = setting(
        True,
        "Align in two passes, below one point. Otherwise, as in 1983, by whole points to the running mean.",
        group=_AVERAGING,
    )
    max_shift_widths: float | None = setting(
        None,
        "How far scans may start apart: by default any distance, or 10 if they have a frequency column. Set "
        "it below the spacing of a regular series of lines.",
        unit="FWHM",
        gt=0,
        slider=(1, 50, 1),
        group=_AVERAGING,
        when_none="automatic",
    )
    excluded_scans: list[int] = setting(
        [], "Scans to leave out, by their scan_number, from 1.", group=_AVERAGING, tied_to="scans"
    )
    smoothing_widths: float = setting(
        1.0,
        "The window of the four quartic passes. One FWHM keeps 99.6 % of a height. 0 switches it off.",
        unit="FWHM",
        ge=0,
        le=20,
        slider=(0, 3, 0.1),
        group=_SHARPENING,
    )
    deconvolution: Literal["nonnegative", "jansson"] = setting(
        "nonnegative",
        "Non-negative least squares works on the average. Bardin used Jansson's method, on the smoothed one.",
        group=_SHARPENING,
    )
    lorentz_share: float = setting(
        0.0,
        "The instrument's shape: 0 is Gaussian, 1 Lorentzian, and between them a Voigt profile whose "
        "Lorentzian part has this share of fwhm.",
        ge=0,
        le=1,
        slider=(0, 1, 0.05),
        group=_SHARPENING,
    )
    ceiling: float | None = setting(
        None,
        "Jansson's upper bound t. By default it is 1 for 1 − T, and otherwise five times the largest height.",
        ge=1e-30,
        le=1e30,
        slider=(1, 10, 0.5),
        group=_SHARPENING,
        tied_to="scans",
    )
    relaxation: float = setting(
        2.0, "Jansson's r₀. Above 2 it may oscillate.", gt=0, le=5, slider=(0.5, 3, 0.1), group=_SHARPENING
    )
    min_prominence: float = setting(
        0.06,
        "A line must stand out by this share of the tallest. Lower values admit false lines.",
        gt=0,
        le=1,
        slider=(0.01, 0.2, 0.005),
        group=_SHARPENING,
    )
    reference_lines: Annotated[list[_Frequency], Field(max_length=2000)] = setting(
        [],
        "Known frequencies of isolated lines, which make the axis absolute. They should bracket the rest.",
        group=_REFERENCES,
        tied_to="scans",
    )
    reference_pairs: Annotated[
        list[Annotated[list[_Frequency], Field(min_length=2, max_length=2)]], Field(max_length=2000)
    ] = setting(
        [],
        "One or two of [a peak's relative frequency, its known frequency], where the references' pattern "
        "does not place them. A click adds one.",
        group=_REFERENCES,
        tied_to="scans",
    )
    direction: Literal["auto", "rising", "falling"] = setting(
        "auto",
        "How frequency runs along a scan. A lone reference cannot tell.",
        group=_REFERENCES,
        tied_to="scans",
    )
    degree: int = setting(
        1,
        "Of the calibration. Use 2 for a long scan, over which the free spectral range changes.",
        ge=1,
        le=2,
        slider=(1, 2, 1),
        group=_REFERENCES,
    )
    match_widths: float = setting(
        0.5,
        "How far a reference may lie from its peak.",
        unit="FWHM",
        ge=0.01,
        le=20,
        slider=(0.1, 2, 0.1),
        group=_REFERENCES,
    )
