"""Four synthetic laser scans of seven lines, with an etalon. Five of the lines are the references."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import voigt_profile

import spectrakit as sk
from support.departures import Departure, Trial, Value

FWHM = 0.06
FSR = 0.2
SCANS = 4
SAMPLES = 1200
START = 1000.0
SPAN = 4.4
#: The lines that are no references. The first is the tallest.
TALL, WEAK = 2, 4


def _shape(offset, fwhm, lorentz_share):
    """A Voigt profile of unit area."""
    lorentz = lorentz_share * fwhm
    gauss = np.sqrt(max((fwhm - 0.5346 * lorentz) ** 2 - 0.2166 * lorentz**2, 0))
    return voigt_profile(offset, gauss / 2.35482, lorentz / 2)


def _trial(
    rng,
    *,
    broadening=1.0,
    lorentz_share=0.0,
    background=lambda frequency: 0,
    response=lambda signal: signal,
    noise_memory=0.0,
    reference_error=0.0,
    etalon_drift=0.0006,
    gain_drift=0.0,
    **settings,
):
    """The tallest line is 1 high, and the S/N of the average is between 50 and 300."""
    lines = START + np.linspace(0.6, SPAN - 0.6, 7) + rng.uniform(-0.12, 0.12, 7)
    heights = rng.uniform(0.3, 0.9, 7)
    heights[TALL] = 1
    fwhm = broadening * FWHM
    areas = heights / _shape(0, fwhm, lorentz_share)
    noise = np.sqrt(SCANS) / np.exp(rng.uniform(np.log(50), np.log(300)))

    signals, fringes = [], []
    for progress in np.linspace(-0.5, 0.5, SCANS):
        sweep = np.linspace(0, SPAN, SAMPLES)
        drive_error = 0.012 * np.sin(1.9 * sweep + rng.uniform(0, 7))
        frequency = START + rng.uniform(-0.1, 0.1) + sweep + drive_error
        spectrum = _shape(frequency[:, None] - lines, fwhm, lorentz_share) @ areas
        hiss = lfilter([np.sqrt(1 - noise_memory**2)], [1, -noise_memory], rng.normal(0, noise, SAMPLES))
        signals.append(response((1 + gain_drift * progress) * spectrum + background(frequency) + hiss))
        phase = np.pi * (frequency - etalon_drift * progress) / FSR
        fringes.append(1 / (1 + 3 * np.sin(phase) ** 2) + rng.normal(0, 0.01, SAMPLES))

    references = np.delete(lines, [TALL, WEAK])
    references[rng.integers(len(references))] += reference_error
    scans = {"signal": np.array(signals), "fringe": np.array(fringes)}
    analysis = sk.ScanEnhancement(scans, fwhm=FWHM, fsr=FSR, reference_lines=references.tolist(), **settings)
    result = analysis.result
    values = [Value("confirmed lines", int(result["confirmed"].sum()), 0, len(lines))]
    if result["is_absolute"] and result.sizes["line"]:
        values.append(_nearest(result, "line_position", lines[WEAK], truth=lines[WEAK]))
        values.append(_nearest(result, "fit_area", lines[TALL], truth=areas[TALL]))
    return Trial(analysis, values)


def _nearest(result, name, position, truth):
    at = np.abs(result["line_position"].values - position).argmin()
    return Value(name, result[name].values[at], result[f"{name}_error"].values[at], truth)


def clean(rng):
    return _trial(rng)


def _broad_lines(rng, strength):
    return _trial(rng, broadening=1.03 * 3**strength)


def _narrow_lines(rng, strength):
    return _trial(rng, broadening=0.97 - 0.45 * strength)


def _wings(rng, strength):
    return _trial(rng, lorentz_share=0.02 + 0.98 * strength**2)


def _bowed(rng, strength, **settings):
    height = 0.005 * 100**strength
    phase = rng.uniform(0, 7)
    return _trial(rng, background=lambda frequency: height * (1 + np.sin(frequency + phase)) / 2, **settings)


def _bowed_and_subtracted(rng, strength):
    return _bowed(rng, strength, baseline="curved")


def _ripple(rng, strength):
    amplitude = 0.003 * 50**strength
    period = rng.uniform(3, 15) * FWHM
    phase = rng.uniform(0, 7)
    return _trial(
        rng, background=lambda frequency: amplitude * np.sin(2 * np.pi * frequency / period + phase)
    )


def _clipping(rng, strength):
    return _trial(rng, response=lambda signal: np.minimum(signal, 0.98 - 0.5 * strength))


def _saturation(rng, strength):
    limit = 4 / 5**strength
    return _trial(rng, response=lambda signal: limit * np.tanh(signal / limit))


def _correlated_noise(rng, strength):
    return _trial(rng, noise_memory=np.exp(-1 / (0.5 * 60**strength)))


def _wrong_reference(rng, strength):
    return _trial(rng, reference_error=rng.choice([-1, 1]) * 0.01 * FWHM * 100**strength)


def _drift(rng, strength):
    return _trial(rng, etalon_drift=FSR * strength, gain_drift=0.5 * strength)


def _pure_noise(rng, strength):
    shape = (rng.choice([1, 4]), round(300 * 10**strength))
    level = 10 ** rng.uniform(0, 3)
    signal = rng.poisson(level, shape) if rng.random() < 0.5 else rng.normal(0, level, shape)
    analysis = sk.ScanEnhancement({"signal": signal.astype(float)}, fwhm=rng.uniform(5, 30), alignment="none")
    return Trial(analysis, [Value("lines", analysis.result.sizes["line"], 0, 0)])


_BASELINE = frozenset({"baseline_not_zero"})
_REFERENCES = frozenset({"references_scatter", "references_unmatched", "references_unplaced"})
DEPARTURES = [
    Departure("broad lines", "1.03 to 3 times fwhm", _broad_lines, frozenset({"width_too_small"})),
    Departure("narrow lines", "0.97 to 0.52 times fwhm", _narrow_lines, frozenset({"width_too_large"})),
    Departure("Lorentzian wings", "2 to 100 % of the width", _wings, frozenset({"line_shape"})),
    Departure("curved baseline", "0.5 to 50 % of the tallest line", _bowed, _BASELINE),
    Departure("subtracted baseline", "the same, with baseline='curved'", _bowed_and_subtracted, _BASELINE),
    Departure("ripple", "0.3 to 15 % of the tallest line, 3 to 15 widths long", _ripple, _BASELINE),
    Departure("clipping", "at 98 to 48 % of the tallest line", _clipping, frozenset({"clipped"})),
    Departure(
        "saturation",
        "the tallest line loses 2 to 32 %",
        _saturation,
        frozenset({"saturated"}),
        known_gap="A loss of under 5 % of a line's area hardly widens it, but is several errors.",
    ),
    Departure(
        "correlated noise",
        "over 0.5 to 30 samples, with 16 in a width",
        _correlated_noise,
        frozenset({"low_signal_to_noise", "lines_unconfirmed"}),
    ),
    Departure("wrong reference", "one of five is 0.01 to 1 width off", _wrong_reference, _REFERENCES),
    Departure("drift between scans", "up to one fringe, and 50 % in gain", _drift),
    Departure("pure noise", "Gaussian or Poisson, 300 to 3,000 samples", _pure_noise),
]
