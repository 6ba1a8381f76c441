"""Pair peaks with a calibrant's ions: find a start, and grow it while the pairs are unambiguous.

Peaks and ions come in rising order.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import stdtrit

from spectrakit.analyses.calibration.curve import models as curves
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.curve.models import References, interior_rms
from spectrakit.analyses.calibration.curve.outliers import find_outliers
from spectrakit.numerics.arrays import Array, Indices, Mask, ranges

FEWEST_TO_START = 4
_ENOUGH_FOR_LOO = 12
_MOST_ROUNDS = 100
_QUICK_SEGMENTS = 60
_GRID = 1000


@dataclass(frozen=True, eq=False)
class Pairs:
    peak: Indices
    ion: Indices

    def __len__(self) -> int:
        return len(self.peak)

    def __getitem__(self, chosen: Mask | Indices | slice) -> "Pairs":
        return Pairs(self.peak[chosen], self.ion[chosen])

    def __add__(self, other: "Pairs") -> "Pairs":
        return Pairs(np.append(self.peak, other.peak), np.append(self.ion, other.ion))


@dataclass(frozen=True, eq=False)
class Match:
    """`by_chance` is how many pairs chance would give, and `loo_ppm` the error of the curve."""

    pairs: Pairs
    by_chance: float
    loo_ppm: float


def pairs_within(mz: Array, window_ppm: Array | float, ions: Array) -> Pairs:
    """A peak whose m/z or window is NaN has none."""
    reach = 1e-6 * window_ppm * mz
    ion, peak = ranges(np.searchsorted(ions, mz - reach), np.searchsorted(ions, mz + reach, "right"))
    return Pairs(peak, ion)


def unique(pairs: Pairs) -> Pairs:
    """Those whose peak has no other ion, and whose ion has no other peak."""
    return pairs[(np.bincount(pairs.peak)[pairs.peak] == 1) & (np.bincount(pairs.ion)[pairs.ion] == 1)]


def crookedness(references: References) -> float:
    """How far the references lie from the bare law, in ppm."""
    return float(
        np.sqrt(np.mean(ppm(curves.linear_curve(references).mass(references.position), references.mz) ** 2))
    )


def start_between(named: References, position: Array, ions: Array, window_ppm: float) -> Pairs:
    """Interpolate between the named peaks."""
    inside = (position >= named.position[0]) & (position <= named.position[-1])
    curve = curves.smooth_curve(named, curves.smooth_fit(named, None))
    mz = np.full(len(position), np.nan)
    mz[inside] = curve.mass(position[inside])
    return unique(pairs_within(mz, window_ppm, ions))


def grow(named: References, start: Pairs, position: Array, ions: Array, cap_ppm: float) -> Match:
    """Add pairs until none is left whose window is under the cap. The `named` references stay."""
    # Deciding pairs needs no fine structure, and a fit on few segments is many times quicker.
    named = replace(named, most_segments=_QUICK_SEGMENTS)
    free_peak = ~np.isin(position, named.position)
    free_ion = np.ones(len(ions), bool)
    free_ion[pairs_within(named.mz, 0.5, ions).ion] = False
    pairs, new = start[:0], start[free_peak[start.peak] & free_ion[start.ion]]
    for _ in range(_MOST_ROUNDS):
        pairs += new
        free_peak[new.peak] = free_ion[new.ion] = False
        references, order = _joined(named, position[pairs.peak], ions[pairs.ion])
        if len(references) < FEWEST_TO_START:
            return Match(pairs, 0, np.inf)
        is_false = np.zeros(len(references), bool)
        is_false[order] = find_outliers(references, np.zeros(len(references), bool)).rejected
        pairs = pairs[~is_false[len(named) :]]
        mz, window, loo_ppm = _windows(references.subset(~is_false[order]), position)
        new = unique(pairs_within(mz, np.where(window <= cap_ppm, window, np.nan), ions))
        if not len(new := new[free_peak[new.peak] & free_ion[new.ion]]):
            break
    window = np.where(window <= cap_ppm, window, np.nan)
    decoys = [pairs_within(mz * (1 + 1e-6 * shift * window), window, ions) for shift in (-5, -3, 3, 5)]
    return Match(pairs, float(np.mean([len(np.unique(each.ion)) for each in decoys])), loo_ppm)


def _joined(named: References, position: Array, mz: Array) -> tuple[References, Indices]:
    position = np.append(named.position, position)
    sd = np.append(named.relative_sd, np.ones(len(mz)))
    order = np.argsort(position)
    return replace(named, position=position, mz=np.append(named.mz, mz), relative_sd=sd).subset(order), order


def _windows(references: References, position: Array) -> tuple[Array, Array, float]:
    """Each peak's m/z, the half-width in ppm within which its ion must lie, and the leave-one-out error."""
    law, fit = references.law, curves.smooth_fit(references, None)
    x = law.abscissa(position)
    if len(x) > _GRID:
        grid = np.linspace(x.min(), x.max(), _GRID)
        u, variance = fit.predict(grid)
        u, variance = CubicSpline(grid, u)(x), np.interp(x, grid, variance)
    else:
        u, variance = fit.predict(x)
    mz = law.mass(u)
    sd = np.sqrt(fit.noise_variance + variance / law.one_ppm(mz) ** 2)
    if len(references) >= _ENOUGH_FOR_LOO:
        sd = np.maximum(sd, interior_rms(fit.loo_error))
    return mz, sd * stdtrit(max(fit.freedom, 5), 0.9975), interior_rms(fit.loo_error)
