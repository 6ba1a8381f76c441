"""Synthetic GC-MS runs of four compounds. The values are the number of peaks and two of their areas."""

import numpy as np
import xarray as xr
from scipy.signal import lfilter

import spectrakit as sk
from support.departures import Departure, Trial, Value

SCANS = 800
STEP_S = 0.25
TIME = STEP_S * np.arange(SCANS)
MASSES = np.arange(40, 52)
BACKGROUND = 50.0


def compounds(rng, tail=0.0):
    """The expected counts (scans, masses), and the true times and areas. `tail` is τ/σ."""
    times = np.array([30, 75, 120, 165]) + rng.uniform(-5, 5, 4)
    heights = 10 ** rng.uniform(3.3, 4.5, 4)
    sigma = rng.uniform(0.5, 1.5)
    profiles = heights * np.exp(-(((TIME[:, None] - times) / sigma) ** 2) / 2)
    if tail:
        decay = np.exp(-STEP_S / (tail * sigma))
        profiles = lfilter([1 - decay], [1, -decay], profiles, axis=0)
    spectra = rng.dirichlet(np.full(len(MASSES), 0.5), 4)
    return BACKGROUND + profiles @ spectra, times, heights * sigma * np.sqrt(2 * np.pi)


def analysed(counts, time=TIME):
    return sk.Chromatograms(xr.DataArray(counts.astype(float), {"time": time, "mz": MASSES}, ("time", "mz")))


def trial(counts, times, areas, time=TIME):
    """Of the areas, the largest and the smallest are checked."""
    analysis = analysed(counts, time)
    result = analysis.result
    values = [Value("peaks", result.sizes["peak"], 0, len(times))]
    if len(times) and result.sizes["peak"]:
        for index in (np.argmax(areas), np.argmin(areas)):
            peak = result.sel(peak_time=times[index], method="nearest")
            values.append(
                Value("area", peak["peak_area"].item(), peak["peak_area_error"].item(), areas[index])
            )
    return Trial(analysis, values)


def clean(rng):
    expected, times, areas = compounds(rng)
    return trial(rng.poisson(expected), times, areas)


def pure_noise(rng, strength):
    return trial(rng.poisson(10 ** (7 * strength - 2), (SCANS, len(MASSES))), [], [])


def correlated_noise(rng, strength):
    expected, times, areas = compounds(rng)
    correlation = 0.3 + 0.65 * strength
    flicker = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.normal(size=SCANS))
    return trial(rng.poisson(expected + 0.1 * BACKGROUND * flicker[:, None]), times, areas)


def spikes(rng, strength):
    expected, times, areas = compounds(rng)
    counts = rng.poisson(expected)
    counts[rng.integers(SCANS, size=3), rng.integers(len(MASSES), size=3)] += int(10 ** (2 + 3 * strength))
    return trial(counts, times, areas)


def column_bleed(rng, strength):
    expected, times, areas = compounds(rng)
    bleed = BACKGROUND * 30**strength / (1 + np.exp((150 - TIME) / 20))
    return trial(rng.poisson(expected + bleed[:, None]), times, areas)


def saturation(rng, strength):
    expected, times, areas = compounds(rng)
    ceiling = round(expected.max() * (0.95 - 0.8 * strength))
    return trial(np.minimum(rng.poisson(expected), ceiling), times, areas)


def tailing(rng, strength):
    expected, times, areas = compounds(rng, tail=0.3 + 4.7 * strength)
    return trial(rng.poisson(expected), times, areas)


def missing_scans(rng, strength):
    expected, times, areas = compounds(rng)
    is_kept = rng.random(SCANS) > 0.01 + 0.29 * strength
    return trial(rng.poisson(expected)[is_kept], times, areas, TIME[is_kept])


def empty_scans(rng, strength):
    expected, times, areas = compounds(rng)
    is_kept = rng.random(SCANS) > 0.002 + 0.1 * strength
    return trial(rng.poisson(expected) * is_kept[:, None], times, areas)


DEPARTURES = [
    Departure("pure noise", "0.01 to 100,000 counts at each mass", pure_noise),
    Departure(
        "correlated noise",
        "10 % of the baseline, with neighbours correlated by 0.3 to 0.95",
        correlated_noise,
        frozenset({"no_quiet_baseline"}),
    ),
    Departure("spikes", "three of 100 to 100,000 counts", spikes, frozenset({"spike"})),
    Departure("column bleed", "a rise of 1 to 30 times the baseline", column_bleed),
    Departure("saturation", "clipped at 95 to 15 % of the tallest ion", saturation, frozenset({"saturated"})),
    Departure("tailing", "τ from 0.3 to 5 σ", tailing),
    Departure("missing scans", "1 to 30 % of them", missing_scans, frozenset({"missing_scans"})),
    Departure("empty scans", "0.2 to 10 % of them", empty_scans, frozenset({"missing_scans"})),
]
