"""Choose the number of components and the route, and resolve."""

import string
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.mixtures.methods import thesis
from spectrakit.analyses.mixtures.methods.blind import alternating as resolution
from spectrakit.analyses.mixtures.methods.blind import ambiguity
from spectrakit.analyses.mixtures.methods.blind.alternating import Constraints
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.noise import Noise, Scaled
from spectrakit.analyses.mixtures.methods.preparing import Noisy
from spectrakit.analyses.mixtures.settings import MAX_COMPONENTS
from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted, suggestion
from spectrakit.numerics.arrays import Array

LETTERS = string.ascii_uppercase + string.ascii_lowercase
#: A second, stricter pass helps overlapping profiles, but not separate mixtures.
_ZERO_SIGMAS = (2.0, 1.5)
#: On a real run, factors below this share of the first are mostly skew and background.
_SMALLEST_FACTOR = 0.03


@dataclass(frozen=True)
class Route:
    """The settings that decide a blind resolution."""

    estimator: str
    unique_peaks: tuple[float, ...]
    sweeps: int
    unimodal: bool
    totals: tuple[float, ...] | None
    strong_fraction: float
    group_tolerance: float


@dataclass(frozen=True, eq=False)
class Solution:
    """D ≈ c·sᵀ, where each spectrum in `s` has a base peak of 100, so that `c` is the thesis's X."""

    names: list[str]
    c: Array
    s: Array
    noise: Noise
    estimator: str

    @property
    def fit(self) -> Array:
        return self.c @ self.s.T

    @property
    def signal(self) -> Array:
        return np.asarray(self.c * np.abs(self.s).sum(axis=0), float)


def count_of(matrix: Matrix, noisy: Noisy, wanted: int | None, route: Route) -> int:
    smaller = min(noisy.scaled.y.shape)
    implied = len(route.unique_peaks) or (2 if route.estimator == "meyerson" else 0)
    if implied and wanted and implied != wanted:
        cause = f"unique_peaks has {implied}" if route.unique_peaks else "Meyerson's method gives 2"
        raise InputError(f"n_components is {wanted}, but {cause}. Leave n_components automatic.")
    if (count := implied or wanted or _automatic_count(matrix, noisy.scaled)) > smaller:
        size = (
            f"{counted(len(matrix.values), 'spectrum', 'spectra')} on "
            f"{counted(int(noisy.active.sum()), 'channel')}"
        )
        raise InputError(f"{count} components cannot be resolved from {size}. The most is {smaller}.")
    return count


def _automatic_count(matrix: Matrix, scaled: Scaled) -> int:
    count = scaled.rank
    if (matrix.is_sequence or matrix.is_broad) and not is_bilinear(scaled, count):
        count = min(count, int(np.sum(scaled.singular > _SMALLEST_FACTOR * scaled.singular[0])))
    return min(max(count, 1), MAX_COMPONENTS)


def estimator_for(matrix: Matrix, noisy: Noisy, count: int, route: Route) -> str:
    if route.unique_peaks:
        return "unique peaks"
    if route.estimator != "auto":
        return route.estimator
    if route.unimodal or route.totals:
        return "als"
    if matrix.is_broad:
        return "rows"
    if len(matrix.values) == 2 == count:
        return "meyerson"
    # The later steps trust the model down to the noise, which a real run's skew and background do not allow.
    return "refined" if is_bilinear(noisy.scaled, count) or not matrix.is_sequence else "channels"


def is_bilinear(scaled: Scaled, count: int) -> bool:
    """Whether so many factors stand well clear of the noise, instead of trailing off into it."""
    return scaled.rank == count and bool(scaled.singular[count - 1] > 2 * scaled.edge)


def resolved(matrix: Matrix, noisy: Noisy, count: int, estimator: str, route: Route) -> Solution:
    data = matrix.values
    if estimator in ("unique peaks", "groups"):
        c, s = thesis.from_unique_peaks(data, _unique_channels(matrix, count, route))
    elif estimator == "meyerson":
        c, s = _by_meyerson(data, route.strong_fraction)
    else:
        c, own = _by_steps(matrix, noisy, count, estimator, route)
        s = np.zeros((data.shape[1], count))
        s[noisy.active] = own
    if not np.all(np.isfinite(s).all(axis=0) & (s.max(axis=0) > 0) & (c.max(axis=0) > 0)):
        raise InputError(f"These spectra do not hold {count} separable components. Lower n_components.")
    c, s = c * s.max(axis=0) / 100, 100 * s / s.max(axis=0)
    size = c.sum(axis=0) * s.sum(axis=0)
    order = (
        np.lexsort((-size, np.argmax(c, axis=0), resolution.backgrounds(c)))
        if matrix.is_sequence
        else np.argsort(-size)
    )
    order = np.arange(count) if route.unique_peaks else order
    return Solution(list(LETTERS[:count]), c[:, order], s[:, order], noisy.noise, estimator)


def _by_steps(matrix: Matrix, noisy: Noisy, count: int, estimator: str, route: Route) -> tuple[Array, Array]:
    scaled = noisy.scaled
    y, rows, left = scaled.y, scaled.rows[:, None], scaled.left[:, :count]
    by_rows = estimator == "rows" or (estimator != "channels" and matrix.is_broad)
    c, s = (resolution.from_pure_rows if by_rows else resolution.from_pure_channels)(y, left)
    if estimator in ("als", "refined"):
        runs, totals = None, None if route.totals is None else np.array(route.totals)
        if route.unimodal:
            # Scaled rows would bend the profiles.
            y, c, rows = y * rows, c * rows, np.ones_like(rows)
            runs = (
                np.zeros(len(y), np.intp)
                if matrix.runs is None
                else np.unique(matrix.runs, return_inverse=True)[1]
            )
        if totals is not None:
            totals = totals / rows[:, 0]
            weights = np.abs(np.linalg.lstsq(c, totals)[0]) + 1e-300
            c, s = c * weights, s / weights
        c, s = resolution.alternated(y, c, s, route.sweeps, Constraints(runs, totals))
        if estimator == "refined" and runs is None and totals is None:
            for sigma in _ZERO_SIGMAS[: 1 + matrix.is_sequence]:
                c, s = resolution.refined(y, scaled.variance, left, c, s, sigma)
    return c * rows, s * scaled.columns[:, None]


def _unique_channels(matrix: Matrix, count: int, route: Route) -> np.ndarray:
    if route.unique_peaks:
        places = matrix.channels_at(list(route.unique_peaks), "unique_peaks")
    else:
        if count == len(matrix.values):
            raise InputError(
                "The rank equals the number of mixtures, where the 1969 program stops. Add mixtures."
            )
        groups = thesis.proportional_groups(matrix.values, route.group_tolerance)
        if len(groups) < count:
            raise InputError(
                f"There are {counted(len(groups), 'group')} of proportional peaks, and {count} are needed. "
                "Raise group_tolerance."
            )
        places = np.array([each[np.argmax(matrix.values[:, each].sum(axis=0))] for each in groups[:count]])
    own = matrix.values[:, places]
    if np.linalg.matrix_rank(own / np.maximum(np.linalg.norm(own, axis=0), 1e-300), 1e-9) < count:
        peaks = listing(f"{each:g}" for each in matrix.channels[places])
        raise InputError(
            f"The peaks {peaks} do not vary independently, so they cannot each be unique to a component."
        )
    return places


def _by_meyerson(data: Array, strong_fraction: float) -> tuple[Array, Array]:
    """Of more than two mixtures it takes the two that differ most."""
    first, second = data[resolution.purest(data.T, 2)]
    strong = (first > strong_fraction * first.max()) | (second > strong_fraction * second.max())
    s = np.maximum(thesis.meyerson(first, second, strong), 0)
    return resolution.partner(data.T, s), s * (s.max(axis=0) > 1e-9 * data.max())


def rotated(solution: Solution, pair: list[str], share: float) -> Solution:
    if not share:
        return solution
    for name in pair:
        if name not in solution.names or pair[0] == pair[1]:
            raise InputError(
                f"rotated must name two components, not {quoted(list(pair))}. "
                f"{suggestion(name, solution.names)}"
            )
    one, other = map(solution.names.index, pair)
    c, s = solution.signal, solution.s / np.abs(solution.s).sum(axis=0)
    low, high = ambiguity.reach(np.maximum(c, 0), np.maximum(s, 0), one, other)
    ambiguity.rotate(c, s, one, other, share * (high if share > 0 else -low))
    return replace(solution, c=c * s.max(axis=0) / 100, s=100 * s / s.max(axis=0))
