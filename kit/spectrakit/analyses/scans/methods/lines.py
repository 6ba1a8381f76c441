"""Pick the lines of a sharpened spectrum, and look for them in its halves. Lengths are in points."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Mask, nearest
from spectrakit.numerics.signal.picking import prominent_maxima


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
    maxima, *in_halves = (prominent_maxima(row, least) for row in rows)
    maxima = maxima.where(known[maxima.tops])
    place = maxima.positions(half)
    disagreement = np.full(len(maxima), np.nan)
    if in_halves and all(map(len, in_halves)):
        found = [each.positions(half) for each in in_halves]
        twins = np.array([each[nearest(each, place)] for each in found])
        is_near = np.all(np.abs(twins - place) <= fwhm / 4, axis=0)
        disagreement[is_near] = np.abs(twins[0] - twins[1])[is_near] / 2
    return Lines(
        place=place,
        height=rows[0][maxima.tops],
        width=maxima.half_height().width,
        confirmed=np.isfinite(disagreement),
        disagreement=disagreement,
    )
