"""Synthetic efficiency curves, from a sum over the electrons' energies instead of our formulae."""

import functools

import numpy as np

import spectrakit as sk


@functools.cache
def _shape(exponent, step):
    excess, extra = np.arange(-2.5, 3.51, step), (np.arange(8000) + 0.5) / 1000
    density = extra * np.exp(-extra / 0.2)
    signal = np.maximum(excess[:, None] + extra, 0) ** exponent @ density
    return excess, 20_000 * signal / np.interp(3, excess, signal)


def curve(onset, exponent=1.127, step=0.05, random=None):
    """A filament with kT = 0.2 eV, 20,000 counts at 3 eV above the onset, and a background of 5."""
    excess, signal = _shape(exponent, step)
    return {"energy": onset + excess, "signal": random.poisson(5 + signal) * 1.0 if random else 5 + signal}


def trials(exponent, count=60, step=0.05):
    """Each method's miss and stated error, over trials and methods, for a true energy of 12 eV."""
    random, results = np.random.default_rng(1975), []
    for _ in range(count):
        curves = curve(12.7, exponent, step, random), curve(16.4596, 1.127, step, random)
        results.append(sk.AppearanceEnergy(*curves, normalise_above_ev=3, semilog_percent=5).result)
    names = results[0]["approach"].values
    misses, errors = (
        dict(zip(names, np.array([each[name] for each in results]).T - truth, strict=True))
        for name, truth in (("approach_energy", 12), ("approach_energy_error", 0))
    )
    return misses, errors
