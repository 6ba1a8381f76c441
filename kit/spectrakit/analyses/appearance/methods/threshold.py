"""Fit signal = b + Σ c·F(E − E₀), over a whole curve or a window about its onset. Energies are in eV."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import least_squares

from spectrakit.analyses.appearance.methods.baseline import Background
from spectrakit.analyses.appearance.methods.curve import Curve
from spectrakit.analyses.appearance.methods.laws import Law
from spectrakit.analyses.appearance.methods.threshold_model import (
    WIDEST_EV,
    Parameters,
    ThresholdModel,
    design_matrix,
)
from spectrakit.numerics.arrays import Array, Mask

FEWEST_POINTS = 8
#: How far above the onset the usual windows end.
WINDOWS_EV = (1.0, 1.5, 2.0, 3.0)
_WINDOW_BELOW_EV = 2.0
_LOWEST_EXPONENT = 0.3
_HIGHEST_EXPONENT = 5.0
_GRID_POINTS = 30
#: The most times that a fit is weighted anew, and that a window is centred anew.
_PASSES = 3
#: Once new weights move no onset by this much, they have settled.
_SETTLED_EV = 0.002


@dataclass(frozen=True, eq=False)
class Fit:
    """One fit of a curve, in the signal's own unit. The onsets rise, and errors are standard deviations.

    Attributes
    ----------
    law
        What was fitted. Its spread has the fitted width, if that was free.
    used
        The points that were fitted.
    model, residual
        At all points, the calculated signal, and observed less calculated in standard deviations.
    weights, jacobian
        At the used points, 1/σ up to a factor, and the weighted derivatives by each parameter.
    background, slope
        The background at the curve's first energy, and its change per eV.
    failure
        Why there is no answer. The numbers are then NaN.
    """

    law: Law
    used: Mask
    model: Array
    residual: Array
    onsets: Array
    onset_errors: Array
    strengths: Array = field(default_factory=lambda: np.zeros(0))
    exponent: float = np.nan
    exponent_error: float = np.nan
    background: float = np.nan
    slope: float = np.nan
    slope_error: float = np.nan
    squared_width_error: float = np.nan
    weights: Array = field(default_factory=lambda: np.zeros(0))
    jacobian: Array = field(default_factory=lambda: np.zeros((0, 0)))
    failure: str = ""

    @property
    def onset(self) -> float:
        """The lowest onset."""
        return float(self.onsets[0])

    @property
    def onset_error(self) -> float:
        return float(self.onset_errors[0])


class CurveFitter:
    """Fits one law to one curve. It works on the signal over its largest net value, whatever the unit."""

    def __init__(self, energy: Array, signal: Array, background: Background, law: Law) -> None:
        self._energy = energy
        self._law = law
        self._scale = float(np.abs(signal - background.level).max())
        self._signal = signal / self._scale
        self._variance_offset = _variance_offset(background, self._scale)

    @classmethod
    def of(cls, curve: Curve, law: Law) -> "CurveFitter":
        """For the curve's usable points."""
        return cls(curve.energy[curve.usable], curve.signal[curve.usable], curve.background, law)

    def whole(self) -> Fit:
        """The fit to all points."""
        used = np.ones(len(self._energy), bool)
        if len(used) < _fewest_points_for(self._law, self._law.onset_count):
            return self._failed(used, f"{len(used)} points are too few for so many onsets")
        return self._refined(used, self._best_on_grid())

    def refit(self, other: Fit) -> Fit:
        """The fit to the same points as an `other`, whose spread or background differs, starting from it."""
        start = self._start_from(other, len(other.onsets))
        onsets = start.onsets + self._law.spread.mean - other.law.spread.mean
        return self._refined(other.used, start._replace(onsets=onsets))

    def within(self, above: float, whole: Fit) -> Fit:
        """The fit from 2 eV below the onset to `above` it, in a window centred on its own answer.

        It starts from the `whole` curve's fit, or from the grid if that failed.
        """
        fit = self._unrefined() if whole.failure else whole
        for attempt in range(_PASSES):
            end = fit.onset + above
            used = (self._energy >= fit.onset - _WINDOW_BELOW_EV) & (self._energy <= end)
            if attempt > 0 and np.array_equal(used, fit.used):
                break
            # A further onset needs some points above it.
            count = max(int(np.sum(fit.onsets < end - 0.1)), 1)
            if used.sum() < max(FEWEST_POINTS, _fewest_points_for(self._law, count)):
                return self._failed(used, f"a window of {above:g} eV holds only {used.sum()} points")
            fit = self._refined(used, self._start_from(fit, count))
            if fit.failure:
                break
        return fit

    def _start_from(self, fit: Fit, onset_count: int) -> Parameters:
        return Parameters(
            linear=np.r_[fit.background, fit.strengths[:onset_count]] / self._scale,
            onsets=fit.onsets[:onset_count],
            exponent=fit.exponent,
            width=self._law.spread.width,
            slope=fit.slope / self._scale,
        )

    def _weights(self, expected: Array, background: float) -> Array:
        """1/σ up to a factor, for a variance in proportion to the `expected` signal plus its offset."""
        floor = max(background + self._variance_offset, 1e-4 * self._signal.max(), 1e-6)
        return np.asarray(np.maximum(expected + self._variance_offset, floor) ** -0.5)

    def _best_on_grid(self) -> Parameters:
        """A start: each onset in turn goes to its best place on a grid, with b and c solved linearly."""
        count = self._law.onset_count
        usual_exponent = 1.5 if count == 1 else 1.2
        exponent = self._law.exponent or usual_exponent
        grid = np.linspace(self._energy[0], self._energy[-1], _GRID_POINTS + 2)[1:-1]
        weights = self._weights(self._signal, background=float(np.quantile(self._signal, 0.1)))
        design = design_matrix(self._law.spread, self._energy, grid, exponent) * weights[:, None]
        target = self._signal * weights

        def columns_of(places: list[int]) -> Array:
            return design[:, [0] + [place + 1 for place in places]]

        def solve(columns: Array) -> Array:
            return np.asarray(np.linalg.lstsq(columns, target)[0], float)

        def misfit(places: list[int]) -> float:
            columns = columns_of(places)
            linear = solve(columns)
            penalty = 1 if (linear[1:] > 0).all() else 1e6
            return float(np.sum((columns @ linear - target) ** 2)) * penalty

        chosen: list[int] = []
        for _ in range(1 if count == 1 else 4 * count):
            # Once all are placed, the one that has waited longest is placed again.
            kept = chosen[1:] if len(chosen) == count else chosen
            trials = [[*kept, place] for place in range(_GRID_POINTS) if place not in kept]
            chosen = min(trials, key=misfit)
        chosen.sort()
        linear = solve(columns_of(chosen))
        return Parameters(linear, onsets=grid[chosen], exponent=exponent, width=self._law.spread.width)

    def _unrefined(self) -> Fit:
        start = self._best_on_grid()
        return replace(
            self._failed(np.ones(len(self._energy), bool), why=""),
            onsets=start.onsets,
            strengths=start.strengths * self._scale,
            exponent=start.exponent,
            background=start.background * self._scale,
            slope=0.0,
        )

    def _refined(self, used: Mask, start: Parameters) -> Fit:
        """Levenberg-Marquardt on the `used` points, weighted first by the data and then by the last fit.

        The covariance is s²(JᵀJ)⁻¹ for the weighted Jacobian J, where s² is χ² per degree of freedom. So only
        the weights' ratios matter, and the signal may be counts or a rate.
        """
        energy = self._energy[used]
        signal = self._signal[used]
        model = ThresholdModel(self._energy, self._signal, used, self._law, len(start.onsets))
        best = start
        expected = signal
        for attempt in range(_PASSES):
            weights = self._weights(expected, best.background)
            solution = least_squares(
                model.residuals,
                model.pack(best),
                model.jacobian,
                method="lm",
                args=(weights,),
                x_scale="jac",
                ftol=1e-7,
                max_nfev=100,
            )
            earlier = best
            best = model.unpack(solution.x)
            expected = solution.fun / weights + signal
            if attempt > 0 and np.abs(best.onsets - earlier.onsets).max() < _SETTLED_EV:
                break

        # SciPy's cost is χ²/2.
        variance = 2 * solution.cost / (len(signal) - len(solution.x))
        jacobian = model.jacobian(solution.x, weights)
        errors = model.errors(solution.x, jacobian, variance)
        calculated = model.signal_at(self._energy, best)
        weighted_residual = (self._signal - calculated) * self._weights(calculated, best.background)
        order = np.argsort(best.onsets)
        fit = Fit(
            law=replace(self._law, spread=replace(self._law.spread, width=best.width)),
            used=used,
            model=calculated * self._scale,
            residual=weighted_residual / max(np.sqrt(variance), 1e-12),
            onsets=best.onsets[order],
            onset_errors=errors.onsets[order],
            strengths=best.strengths[order] * self._scale,
            exponent=float(best.exponent),
            exponent_error=float(errors.exponent),
            background=best.background * self._scale,
            slope=best.slope * self._scale,
            slope_error=errors.slope * self._scale,
            squared_width_error=errors.squared_width,
            weights=weights,
            jacobian=jacobian,
        )
        if failure := _why_unacceptable(fit, energy):
            return self._failed(used, failure)
        return fit if solution.success else self._failed(used, "it did not converge")

    def _failed(self, used: Mask, why: str) -> Fit:
        no_curve = np.full(len(used), np.nan)
        no_onsets = np.full(self._law.onset_count, np.nan)
        return Fit(
            self._law,
            used,
            model=no_curve,
            residual=no_curve,
            onsets=no_onsets,
            onset_errors=no_onsets,
            failure=why,
        )


def _fewest_points_for(law: Law, onset_count: int) -> int:
    """Two more than the parameters: b, p, c and E₀ for each onset, and any free width and slope."""
    return 2 * onset_count + 4 + int(law.is_width_free) + int(law.is_sloping)


def _variance_offset(background: Background, scale: float) -> float:
    """What to add to the signal, over `scale`, so that its variance is in proportion to it.

    For counts that is nothing. An amplifier has an offset and a noise of its own, which show as a background
    that is negative, larger than the net signal, or too noisy for counts. The background is then moved to
    scatter²/gain, where counts would have its noise.
    """
    variance_of_counts = background.gain * max(background.level, 1e-4 * scale)
    variance = background.scatter**2
    is_too_noisy = variance > 4 * variance_of_counts > 0
    if 0 <= background.level <= scale and not is_too_noisy:
        return 0.0
    equivalent_level = variance / background.gain if background.gain else scale
    return (equivalent_level - background.level) / scale


def _why_unacceptable(fit: Fit, energy: Array) -> str:
    """Why a fit to the points at `energy` is no answer, or nothing if it is one."""
    if not energy[0] < fit.onset < energy[-1]:
        return "its onset lies outside the data"
    if fit.law.exponent is None and not _LOWEST_EXPONENT < fit.exponent < _HIGHEST_EXPONENT:
        return f"its exponent ran out of the range {_LOWEST_EXPONENT:g} to {_HIGHEST_EXPONENT:g}"
    if fit.law.is_width_free and fit.law.spread.width > WIDEST_EV:
        return f"its spread ran beyond {WIDEST_EV:g} eV"
    is_resolved = np.diff(fit.onsets) > np.hypot(fit.onset_errors[1:], fit.onset_errors[:-1])
    if (fit.strengths <= 0).any() or fit.onsets[-1] >= energy[-1] or not is_resolved.all():
        count = len(fit.onsets)
        return f"the curve does not show {count} onsets" if count > 1 else "it does not rise"
    return "" if fit.onset_error < np.ptp(energy) else "the data do not determine its onset"
