"""Search settings for the plan with the least loss. The loss is not smooth, so no gradient is used."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.timelag.methods.plans import Plan

#: A value for each of the settings that are searched.
Point = tuple[float, ...]
#: It is called with the number of points done, and their total.
Progress = Callable[[int, int], object]

_FIRST_GRID = 7
_HALVINGS = 4


class Trial(NamedTuple):
    """A point, the worst height of its plan (NaN if there is none), and the masses left without a window."""

    point: Point
    plan_height: float
    uncovered_masses: int


def search(
    plan_at: Callable[[Point], Plan | None],
    ranges: Sequence[Sequence[float]],
    start: Point,
    progress: Progress | None,
) -> list[Trial]:
    """Try `start` and a grid over the `ranges`, then the best point's neighbours at ever half the distance.

    `plan_at` gives None for an impossible instrument. The other points are returned, the best first: that
    which covers most masses, and then loses least height.
    """
    low, high = np.array(ranges, float).T
    moves = [np.array(move) for move in itertools.product((-1, 0, 1), repeat=len(ranges))]
    total = 1 + _FIRST_GRID ** len(ranges) + _HALVINGS * len(moves)
    done = itertools.count(1)
    costs: dict[Point, float] = {}

    def attempt(points: Iterable[Point]) -> None:
        for point in points:
            rounded = tuple(float(f"{value:.6g}") for value in np.clip(point, low, high))
            if rounded not in costs:
                costs[rounded] = _cost(plan_at(rounded))
            if progress:
                progress(next(done), total)

    attempt([start])
    attempt(itertools.product(*np.linspace(low, high, _FIRST_GRID).T))
    for halvings in range(1, _HALVINGS + 1):
        best = np.array(min(costs, key=lambda point: costs[point]))
        step = (high - low) / (_FIRST_GRID - 1) / 2**halvings
        attempt(tuple(best + step * move) for move in moves)

    ranked = sorted(costs, key=lambda point: costs[point])
    return [_trial(point, costs[point]) for point in ranked if costs[point] < np.inf]


def _cost(plan: Plan | None) -> float:
    """The whole part counts the masses without a window, and the fraction is the height lost."""
    if plan is None:
        return np.inf
    height = float(np.clip(np.nan_to_num(plan.worst_height), 1e-9, 1))
    return len(plan.uncovered) + (1 - height)


def _trial(point: Point, cost: float) -> Trial:
    """Take apart what `_cost` joined."""
    height_lost = cost % 1
    has_height = height_lost < 1 - 1e-6
    return Trial(point, plan_height=1 - height_lost if has_height else np.nan, uncovered_masses=int(cost))
