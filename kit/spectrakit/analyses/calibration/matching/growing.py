"""Grow a match between peaks and a calibrant's ions, for as long as the pairs are unambiguous.

The peaks' positions and the ions' m/z come in rising order.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import stdtrit

from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.curve.models import (
    References,
    default_mass,
    interior_rms,
    linear_curve,
    smooth_fit,
)
from spectrakit.analyses.calibration.curve.outliers import find_outliers
from spectrakit.analyses.calibration.curve.smooth import FEWEST_SEGMENTS
from spectrakit.analyses.calibration.matching.pairs import FEWEST_TO_START, Pairs, pairs_within
from spectrakit.numerics.arrays import Array, Indices

_ENOUGH_FOR_LOO = 12
_MOST_ROUNDS = 100
#: For more peaks than this, the curve is interpolated from a grid of this many points.
_GRID_POINTS = 1000
#: An ion this close to a named peak's mass is that peak's.
_SAME_ION_PPM = 0.5
#: A window holds 99.5 % of Student's distribution, with at least this many degrees of freedom.
_WINDOW_QUANTILE = 0.9975
_FEWEST_DEGREES_OF_FREEDOM = 5
#: Windows that are displaced by these multiples of their half-width can hold an ion only by chance.
_DECOY_SHIFTS = (-5, -3, 3, 5)
_FEWEST_CONVINCING = 3


@dataclass(frozen=True, eq=False)
class Match:
    """The pairs that were found.

    Attributes
    ----------
    by_chance
        How many pairs chance would give.
    loo_ppm
        The RMS leave-one-out error of the curve through them.
    cap_ppm
        The widest window in which an ion was sought.
    """

    pairs: Pairs
    by_chance: float
    loo_ppm: float
    cap_ppm: float

    @property
    def is_convincing(self) -> bool:
        """Whether there are clearly more pairs than by chance, on a curve well within the cap."""
        beats_chance = len(self.pairs) >= 2 * self.by_chance + _FEWEST_CONVINCING
        return beats_chance and self.loo_ppm < self.cap_ppm / 3


@dataclass(frozen=True, eq=False)
class _Windows:
    """Each peak's m/z, and how far from it its ion may lie: NaN if that is over the cap."""

    mz: Array
    half_width_ppm: Array
    loo_ppm: float


def distance_from_law_ppm(references: References) -> float:
    """The RMS residual of the references about the bare law."""
    residual = ppm(linear_curve(references).mass(references.position), references.mz)
    return float(np.sqrt(np.mean(residual**2)))


def start_between(named: References, position: Array, ion_mz: Array, window_ppm: float) -> Pairs:
    """The unambiguous pairs on a curve through the named peaks, between the first and the last of them."""
    inside = (position >= named.position[0]) & (position <= named.position[-1])
    mz = np.full(len(position), np.nan)
    mz[inside] = default_mass(named, None)(position[inside])
    return pairs_within(mz, window_ppm, ion_mz).unambiguous()


def grow(named: References, start: Pairs, position: Array, ion_mz: Array, cap_ppm: float) -> Match:
    """Fit the pairs, drop the outliers, add the pairs that the fit makes unambiguous, and repeat.

    It ends when no new pair has a window under `cap_ppm`. The `named` references stay, and are not among the
    pairs. A peak or an ion is paired only once, so a pair that was dropped does not come back.
    """
    # Deciding pairs needs no fine structure, and a fit on few segments is many times quicker.
    named = replace(named, most_segments=FEWEST_SEGMENTS)
    is_free_peak = ~np.isin(position, named.position)
    is_free_ion = np.ones(len(ion_mz), bool)
    is_free_ion[pairs_within(named.mz, _SAME_ION_PPM, ion_mz).ion] = False

    def still_free(offered: Pairs) -> Pairs:
        return offered[is_free_peak[offered.peak] & is_free_ion[offered.ion]]

    pairs = start[:0]
    new = still_free(start)
    for _ in range(_MOST_ROUNDS):
        pairs += new
        is_free_peak[new.peak] = False
        is_free_ion[new.ion] = False
        references, order = _joined(named, position[pairs.peak], ion_mz[pairs.ion])
        if len(references) < FEWEST_TO_START:
            return Match(pairs=pairs, by_chance=0, loo_ppm=np.inf, cap_ppm=cap_ppm)

        rejected = find_outliers(references, protected=np.zeros(len(references), bool)).rejected
        rejected_as_joined = rejected[np.argsort(order)]
        pairs = pairs[~rejected_as_joined[len(named) :]]
        windows = _windows(references.subset(~rejected), position, cap_ppm)
        new = still_free(pairs_within(windows.mz, windows.half_width_ppm, ion_mz).unambiguous())
        if not len(new):
            break
    return Match(pairs=pairs, by_chance=_by_chance(windows, ion_mz), loo_ppm=windows.loo_ppm, cap_ppm=cap_ppm)


def _joined(named: References, position: Array, mz: Array) -> tuple[References, Indices]:
    """The named references followed by these, sorted by position, and the order that sorts them."""
    joined = replace(
        named,
        position=np.append(named.position, position),
        mz=np.append(named.mz, mz),
        relative_sd=np.append(named.relative_sd, np.ones(len(mz))),
    )
    order = np.argsort(joined.position)
    return joined.subset(order), order


def _windows(references: References, position: Array, cap_ppm: float) -> _Windows:
    """A half-width is t·max(sd, L), for the smooth fit's predictive sd and its RMS leave-one-out error L.

    L counts only from 12 references up.
    """
    law = references.law
    fit = smooth_fit(references, None)
    x = law.abscissa(position)
    if len(x) > _GRID_POINTS:
        grid = np.linspace(x.min(), x.max(), _GRID_POINTS)
        on_grid = fit.predict(grid)
        u = CubicSpline(grid, on_grid.value)(x)
        variance = np.interp(x, grid, on_grid.variance)
    else:
        u, variance = fit.predict(x)
    mz = law.mass(u)
    sd_ppm = np.sqrt(fit.noise_variance + variance / law.one_ppm(mz) ** 2)
    loo_ppm = interior_rms(fit.loo_error)
    if len(references) >= _ENOUGH_FOR_LOO:
        sd_ppm = np.maximum(sd_ppm, loo_ppm)
    half_width = sd_ppm * stdtrit(max(fit.degrees_of_freedom, _FEWEST_DEGREES_OF_FREEDOM), _WINDOW_QUANTILE)
    return _Windows(
        mz=mz, half_width_ppm=np.where(half_width <= cap_ppm, half_width, np.nan), loo_ppm=loo_ppm
    )


def _by_chance(windows: _Windows, ion_mz: Array) -> float:
    """The mean number of ions that the same windows catch when they are displaced."""
    counts = []
    for shift in _DECOY_SHIFTS:
        displaced = windows.mz * (1 + 1e-6 * shift * windows.half_width_ppm)
        decoys = pairs_within(displaced, windows.half_width_ppm, ion_mz)
        counts.append(len(np.unique(decoys.ion)))
    return float(np.mean(counts))
