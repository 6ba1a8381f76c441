"""Fit signal = b + Σ c·F(E − E₀), over a whole curve or a window about its onset."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import least_squares

from spectrakit.analyses.appearance.methods.baseline import Background
from spectrakit.analyses.appearance.methods.laws import Spread
from spectrakit.numerics.arrays import Array, Mask

FEWEST_POINTS = 8
LOWEST_EXPONENT, HIGHEST_EXPONENT = 0.3, 5.0
_BELOW_EV, _GRID_POINTS, _PASSES = 2.0, 30, 3
_SETTLED_EV = 0.002


@dataclass(frozen=True)
class Law:
    """An `exponent` of None is fitted. All the onsets share it."""

    spread: Spread
    exponent: float | None
    onset_count: int = 1


@dataclass(frozen=True, eq=False)
class Fit:
    """If there is a `failure`, it says why, and the numbers are NaN."""

    used: Mask
    model: Array
    residual: Array
    onsets: Array
    onset_errors: Array
    strengths: Array = field(default_factory=lambda: np.zeros(0))
    exponent: float = np.nan
    exponent_error: float = np.nan
    background: float = np.nan
    failure: str = ""

    @property
    def onset(self) -> float:
        return float(self.onsets[0])

    @property
    def error(self) -> float:
        return float(self.onset_errors[0])


class CurveFitter:
    def __init__(self, energy: Array, signal: Array, background: Background, law: Law) -> None:
        self.energy, self.law = energy, law
        self.scale = float(np.abs(signal - background.level).max())
        self.signal = signal / self.scale
        self._shift = 0.0
        # Counts have a variance in proportion to the signal. An amplifier's offset and noise do not.
        expected = background.gain * max(background.level, 1e-4 * self.scale)
        measured = background.scatter**2
        if background.level < 0 or measured > 4 * expected > 0 or background.level > self.scale:
            floor = measured / background.gain if background.gain else self.scale
            self._shift = (floor - background.level) / self.scale

    def whole(self) -> Fit:
        used = np.ones(len(self.energy), bool)
        if len(used) < 2 * self.law.onset_count + 4:
            return self._failed(used, f"{len(used)} points are too few for so many onsets")
        return self._refined(used, *self._start())

    def rough(self) -> Fit:
        """The best point of the grid, to start a window from where the whole curve cannot be fitted."""
        linear, onsets, exponent = self._start()
        blank = self._failed(np.ones(len(self.energy), bool), "")
        background, *strengths = linear * self.scale
        return replace(
            blank, onsets=onsets, strengths=np.array(strengths), exponent=exponent, background=background
        )

    def within(self, above: float, start: Fit) -> Fit:
        """From 2 eV below the onset to `above` it, centred on its own answer."""
        fit = start
        for attempt in range(_PASSES):
            used = (self.energy >= fit.onset - _BELOW_EV) & (self.energy <= fit.onset + above)
            if attempt and np.array_equal(used, fit.used):
                break
            # A further onset needs some points above it.
            count = max(int(np.sum(fit.onsets < fit.onset + above - 0.1)), 1)
            if used.sum() < max(FEWEST_POINTS, 2 * count + 4):
                return self._failed(used, f"a window of {above:g} eV holds only {used.sum()} points")
            linear = np.r_[fit.background, fit.strengths[:count]] / self.scale
            fit = self._refined(used, linear, fit.onsets[:count], fit.exponent)
            if fit.failure:
                break
        return fit

    def _weights(self, model: Array, background: float) -> Array:
        floor = max(background + self._shift, 1e-4 * self.signal.max(), 1e-6)
        return np.asarray(np.maximum(model + self._shift, floor) ** -0.5)

    def _design(self, energy: Array, onsets: Array, exponent: float) -> Array:
        terms = self.law.spread.blurred(energy[:, None] - onsets, exponent)
        return np.column_stack([np.ones(len(energy)), terms])

    def _start(self) -> tuple[Array, Array, float]:
        """Each onset in turn goes to its best place on a grid."""
        count = self.law.onset_count
        exponent = self.law.exponent or (1.5 if count == 1 else 1.2)
        grid = np.linspace(self.energy[0], self.energy[-1], _GRID_POINTS + 2)[1:-1]
        weights = self._weights(self.signal, float(np.quantile(self.signal, 0.1)))
        design, target = self._design(self.energy, grid, exponent) * weights[:, None], self.signal * weights

        def solved(places: list[int]) -> tuple[float, Array]:
            columns = design[:, [0, *(place + 1 for place in places)]]
            linear = np.asarray(np.linalg.lstsq(columns, target)[0], float)
            misfit = float(np.sum((columns @ linear - target) ** 2))
            return misfit * (1 if (linear[1:] > 0).all() else 1e6), linear

        chosen: list[int] = []
        for _ in range(1 if count == 1 else 4 * count):
            kept = chosen[len(chosen) == count :]
            trials = [[*kept, place] for place in range(_GRID_POINTS) if place not in kept]
            chosen = min(trials, key=lambda places: solved(places)[0])
        chosen.sort()
        return solved(chosen)[1], grid[chosen], exponent

    def _refined(self, used: Mask, linear: Array, onsets: Array, exponent: float) -> Fit:
        energy, signal, count = self.energy[used], self.signal[used], len(onsets)
        is_free, span = self.law.exponent is None, np.ptp(self.energy)

        def design_at(values: Array, where: Array = energy) -> Array:
            # Limits far outside what is accepted, so that a wandering fit cannot overflow.
            places = np.clip(values[count + 1 : 2 * count + 1], energy[0] - span, energy[-1] + span)
            return self._design(where, places, min(max(values[-1], 0.05), 8) if is_free else exponent)

        def misfit(values: Array, weights: Array) -> Array:
            return np.asarray((design_at(values) @ values[: count + 1] - signal) * weights)

        def slopes(values: Array, weights: Array) -> Array:
            design, strengths, step = design_at(values), values[1 : count + 1], 1e-6
            columns = [design, (design - design_at(values, energy + step))[:, 1:] * strengths / step]
            if is_free:
                steeper = design_at(np.r_[values[:-1], values[-1] + step])
                columns.append((steeper - design)[:, 1:] @ strengths / step)
            return np.asarray(np.column_stack(columns) * weights[:, None])

        values, model = np.r_[linear, onsets, [exponent] * is_free], signal
        for _ in range(_PASSES):
            weights = self._weights(model, values[0])
            found = least_squares(
                misfit, values, slopes, method="lm", args=(weights,), x_scale="jac", ftol=1e-7, max_nfev=100
            )
            moved = np.abs(found.x - values)[count + 1 : 2 * count + 1].max()
            values, model, is_reweighted = found.x, found.fun / weights + signal, model is not signal
            if is_reweighted and moved < _SETTLED_EV:
                break
        variance = 2 * found.cost / (len(signal) - len(values))
        errors = _standard_errors(slopes(values, weights), variance)
        order = np.argsort(values[count + 1 : 2 * count + 1])
        strengths, onsets = values[1 + order], values[count + 1 + order]
        onset_errors, power = errors[count + 1 + order], float(values[-1]) if is_free else exponent
        if failure := _failure(energy, onsets, onset_errors, strengths, power if is_free else 1):
            return self._failed(used, failure)
        if not found.success:
            return self._failed(used, "it did not converge")
        whole = design_at(values, self.energy) @ values[: count + 1]
        residual = (self.signal - whole) * self._weights(whole, values[0]) / max(np.sqrt(variance), 1e-12)
        return Fit(
            used,
            whole * self.scale,
            residual,
            onsets,
            onset_errors,
            strengths * self.scale,
            power,
            float(errors[-1]) if is_free else 0.0,
            float(values[0] * self.scale),
        )

    def _failed(self, used: Mask, why: str) -> Fit:
        nothing, onsets = np.full(len(used), np.nan), np.full(self.law.onset_count, np.nan)
        return Fit(used, nothing, nothing, onsets, onsets, failure=why)


def _standard_errors(slopes: Array, variance: float) -> Array:
    sizes = np.linalg.norm(slopes, axis=0)
    if not sizes.all():
        return np.full(len(sizes), np.inf)
    _, singular, axes = np.linalg.svd(slopes / sizes, full_matrices=False)
    spread = np.linalg.norm(axes / np.maximum(singular, 1e-15)[:, None], axis=0)
    return np.asarray(spread / sizes * np.sqrt(variance))


def _failure(energy: Array, onsets: Array, errors: Array, strengths: Array, exponent: float) -> str:
    if not energy[0] < onsets[0] < energy[-1]:
        return "its onset lies outside the data"
    if not LOWEST_EXPONENT < exponent < HIGHEST_EXPONENT:
        return f"its exponent ran out of the range {LOWEST_EXPONENT:g} to {HIGHEST_EXPONENT:g}"
    is_apart = np.diff(onsets) > np.hypot(errors[1:], errors[:-1])
    if (strengths <= 0).any() or onsets[-1] >= energy[-1] or not is_apart.all():
        return f"the curve does not show {len(onsets)} onsets" if len(onsets) > 1 else "it does not rise"
    return "" if errors[0] < np.ptp(energy) else "the data do not determine its onset"
