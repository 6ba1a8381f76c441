"""Search settings for the plan with the least loss. The loss is not smooth, so no gradient is used."""

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

Point = tuple[float, ...]
Progress = Callable[[int, int], object]

_FIRST_GRID = 7
_ROUNDS = 4


def search(
    cost: Callable[[Point], float],
    ranges: Mapping[str, Sequence[float]],
    start: Point,
    progress: Progress | None,
) -> dict[Point, float]:
    """Try a grid, then ever closer neighbours of the best point. Returns the cost of every point tried."""
    low, high = np.array(list(ranges.values()), float).T
    costs: dict[Point, float] = {}
    total, done = _FIRST_GRID ** len(low) + _ROUNDS * 3 ** len(low) + 1, 0

    def attempt(points: list[Point]) -> None:
        nonlocal done
        for point in points:
            rounded = tuple(float(f"{value:.6g}") for value in np.clip(point, low, high))
            if rounded not in costs:
                costs[rounded] = cost(rounded)
            done += 1
            if progress:
                progress(done, total)

    attempt([start, *itertools.product(*np.linspace(low, high, _FIRST_GRID).T)])
    for halvings in range(1, _ROUNDS + 1):
        best, step = (
            np.array(min(costs, key=costs.__getitem__)),
            (high - low) / (_FIRST_GRID - 1) / 2**halvings,
        )
        attempt(
            [tuple(best + step * np.array(move)) for move in itertools.product((-1, 0, 1), repeat=len(low))]
        )
    return costs


def cost_of(uncovered: int, worst_height: float) -> float:
    """The whole part counts the masses without a window, and the fraction is the height lost."""
    return uncovered + (1 - float(np.clip(np.nan_to_num(worst_height), 1e-9, 1)))


def ranked(costs: Mapping[Point, float]) -> list[tuple[float, ...]]:
    """Each possible point with the height and the count that `cost_of` joined, the best first."""
    return [
        (*point, 1 - value % 1 if value % 1 < 1 - 1e-6 else np.nan, int(value))
        for point, value in sorted(costs.items(), key=lambda each: each[1])
        if value < np.inf
    ]
