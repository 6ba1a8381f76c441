"""A fitted calibration: its masses and errors at any position, and how far its curve can be followed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from spectrakit.analyses.calibration.curve import uncertainty
from spectrakit.analyses.calibration.curve.flight import FlightFit
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.curve.models import Curve, References
from spectrakit.analyses.calibration.curve.smooth import SmoothFit
from spectrakit.numerics.arrays import Array, Indices, Mask

#: More positions than this are interpolated from a grid of this many.
_DIRECT_PREDICTIONS = 5000
#: The points at which a curve is checked for turning back: among the peaks, and beyond each end of an axis.
_GRID_AMONG_PEAKS = 200
_GRID_BEYOND_END = 500
#: A relative fall in m/z that is only rounding.
_ROUNDING = 1e-10
#: A gap between two references is wide if it is over this share of their range, and so many median gaps.
#: References that are even in m/z but on a √m scale stay below one or the other.
_WIDE_GAP_SHARE = 0.2
_WIDE_GAP_MEDIANS = 4


class Masses(NamedTuple):
    """m/z [u], and its standard deviation in ppm."""

    mz: Array
    sd_ppm: Array


@dataclass(frozen=True, eq=False)
class Calibration:
    """The references, and the curves through them.

    Attributes
    ----------
    position, mz, status
        Every reference in input order. A status is used, outlier, excluded, repeat or spare.
    used_rows, used
        The references behind the curve, in order of position.
    outliers_remain
        Whether more references look false than may be rejected.
    models
        Every model fitted to those in use, of which `curve` is the chosen one.
    fit
        The smooth fit that gives the uncertainties, or None below four references.
    flight
        The constants of the bare law, if the positions are flight times.
    """

    position: Array
    mz: Array
    status: NDArray[np.str_]
    used_rows: Indices
    used: References
    outliers_remain: bool
    models: dict[str, Curve]
    curve: Curve
    fit: SmoothFit | None
    flight: FlightFit | None

    @property
    def direction(self) -> float:
        """1 if mass rises with position, and −1 if it falls."""
        return float(np.sign(self.used.mz[-1] - self.used.mz[0]))

    def predict(self, position: Array) -> uncertainty.Prediction:
        return uncertainty.predict(self.curve, self.used, self.fit, position)

    def predict_axis(self, position: Array) -> Masses:
        """Like `predict`, but quick for any number of positions, by way of a fine grid."""
        if len(position) <= _DIRECT_PREDICTIONS or not np.ptp(position):
            direct = self.predict(position[:_DIRECT_PREDICTIONS])
            return Masses(np.resize(direct.mz, len(position)), np.resize(direct.sd_ppm, len(position)))
        law = self.used.law
        x = law.abscissa(position)
        grid = np.linspace(x.min(), x.max(), _DIRECT_PREDICTIONS)
        on_grid = self.predict(law.abscissa(grid))
        has_mass = np.isfinite(on_grid.mz)
        if has_mass.sum() < 2:
            return Masses(mz=np.full(len(x), np.nan), sd_ppm=np.full(len(x), np.nan))
        straightened = CubicSpline(grid[has_mass], law.straighten(on_grid.mz)[has_mass], extrapolate=False)
        return Masses(
            mz=law.mass(straightened(x)), sd_ppm=np.interp(x, grid[has_mass], on_grid.sd_ppm[has_mass])
        )

    def propagated_ppm(self, position: Array, position_sd: Array) -> Array:
        """The error in m/z that an error in position causes, or 0 where the curve gives no mass."""
        mass = self.curve.mass
        change = ppm(mass(position + position_sd), mass(position))
        return np.asarray(np.nan_to_num(np.abs(change)), float)

    def extrapolates(self, position: Array) -> Mask:
        """Whether each position lies outside the references in use."""
        return (position < self.used.position[:1]) | (position > self.used.position[-1:])

    def is_in_wide_gap(self, position: Array) -> Mask:
        """Whether each position lies far from any reference, in a gap that is much wider than the others.

        The errors are learnt where references are close, so they miss a bend there. Far means a median gap.
        """
        abscissa = self.used.law.abscissa
        known = np.sort(abscissa(self.used.position))
        x = abscissa(position)
        gaps = np.diff(known)
        usual_gap = np.median(gaps)
        is_wide = gaps > max(_WIDE_GAP_SHARE * gaps.sum(), _WIDE_GAP_MEDIANS * usual_gap)
        gap = np.searchsorted(known[1:-1], x)
        is_far = (x > known[gap] + usual_gap) & (x < known[gap + 1] - usual_gap)
        return np.asarray(is_wide[gap] & is_far, bool)

    def faulty_positions(self, curve: Curve, position: Array, mz: Array) -> Array:
        """The rising positions at which a curve turns back or gives no positive mass.

        It is checked at the peaks, to which it gives `mz`, and on a grid over the peaks and the references.
        """
        first, last = self.used.position[[0, -1]]
        grid = np.linspace(min(first, position.min()), max(last, position.max()), _GRID_AMONG_PEAKS)
        checked = np.concatenate([position, grid])
        order = np.argsort(checked, kind="stable")
        mz = np.concatenate([mz, curve.mass(grid)])[order]
        goes_on = self.direction * np.diff(mz) >= -_ROUNDING * np.abs(mz[1:])
        is_sound = np.append(goes_on, True) & (mz > 0)
        return np.asarray(checked[order][~is_sound], float)

    def is_on_curve(self, position: Array) -> Mask:
        """Far beyond the references a curve may turn back. Nothing past that point has a mass."""
        first, last = self.used.position[[0, -1]]
        lowest = self._reach(first, min(position.min(), first), step_sign=-1)
        highest = self._reach(last, max(position.max(), last), step_sign=1)
        return (position >= lowest) & (position <= highest)

    def _reach(self, start: float, end: float, step_sign: int) -> float:
        """How far the curve can be followed from `start` towards `end`."""
        grid = np.linspace(start, end, _GRID_BEYOND_END)
        if self.used.law.reciprocal:
            grid = grid[grid > 0]
        turns = np.flatnonzero(np.diff(self.curve.mass(grid)) * self.direction * step_sign < 0)
        return float(grid[turns[0]] if len(turns) else grid[-1])
