"""Pick the lines of a sharpened spectrum, and look for them in its halves. Lengths are in points."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks, peak_widths

from spectrakit.numerics.arrays import Array, Mask, nearest
from spectrakit.numerics.signal.smoothing import vertices


@dataclass(frozen=True, eq=False)
class Lines:
    """`disagreement` is half the distance between a line's places in the halves, or NaN if unconfirmed."""

    place: Array
    height: Array
    width: Array
    confirmed: Mask
    disagreement: Array


def lines_of(rows: Array, known: Mask, fwhm: float, least_prominence: float, half: int) -> Lines:
    """`rows` are the spectrum and its two halves, if it has any. `half` is the parabolas' reach."""
    least = least_prominence * max(rows[0].max() - max(rows[0].min(), 0), np.finfo(float).tiny)
    tops, *in_halves = (find_peaks(row, prominence=least)[0] for row in rows)
    tops = tops[known[tops]]
    place, disagreement = vertices(rows[0], tops, half), np.full(len(tops), np.nan)
    if in_halves and all(map(len, in_halves)):
        found = [vertices(row, each, half) for row, each in zip(rows[1:], in_halves, strict=True)]
        twins = np.array([each[nearest(each, place)] for each in found])
        is_near = np.all(np.abs(twins - place) <= fwhm / 4, axis=0)
        disagreement[is_near] = np.abs(twins[0] - twins[1])[is_near] / 2
    return Lines(place, rows[0][tops], peak_widths(rows[0], tops)[0], np.isfinite(disagreement), disagreement)
