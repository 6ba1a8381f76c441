"""Synthetic scans with a known answer, made without spectrakit."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import linear_sum_assignment

FWHM, FSR = 0.06, 0.2


def spectrum(frequency, lines, areas, fwhm=FWHM):
    return np.exp(-4 * np.log(2) * ((frequency[:, None] - lines) / fwhm) ** 2) @ areas


def simulated(lines, areas, span, *, seed=0, scans=16, samples=9600, noise=0.05, fwhm=FWHM):
    """Like Bardin's: a periodic drive error, a random start, a drifting etalon and correlated noise.

    The tallest line is 0.6. The column `truth` is each sample's frequency.
    """
    rng, u, parts = np.random.default_rng(seed), np.linspace(0, 1, samples), []
    areas = 0.6 * np.asarray(areas) / spectrum(np.linspace(*span, samples), lines, areas, fwhm).max()
    for scan in range(scans):
        drive = sum(0.012 * np.sin(rate * np.ptp(span) * u + rng.uniform(0, 7)) for rate in (1.9, 4.3))
        frequency = span[0] + rng.uniform(-0.15, 0.15) + np.ptp(span) * u + drive
        phase = np.pi * (frequency - 0.0006 * scan) / FSR
        hiss = gaussian_filter1d(rng.normal(size=samples), 1.2)
        columns = {
            "signal": spectrum(frequency, lines, areas, fwhm) + noise * hiss / hiss.std(),
            "fringe": 1 / (1 + 3 * np.sin(phase) ** 2) + rng.normal(0, 0.01, samples),
        }
        parts.append(
            pd.DataFrame({"scan": scan + 1, "sample": np.arange(samples), **columns, "truth": frequency})
        )
    return pd.concat(parts, ignore_index=True)


def score(positions, truth, axis):
    """The true lines found one-to-one within 0.01, and the peaks over 0.03 from all of them."""
    scored = truth[(truth > axis[0] + 0.1) & (truth < axis[-1] - 0.1)]
    distance = np.abs(positions[:, None] - scored)
    found = distance[linear_sum_assignment(distance > 0.01)] <= 0.01
    return int(found.sum()), int(np.sum(np.abs(positions[:, None] - truth).min(axis=1) > 0.03))
