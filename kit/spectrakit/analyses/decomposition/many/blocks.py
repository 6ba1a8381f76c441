"""Work through many spectra in blocks that fit the processor's cache, whether they are in memory or lazy."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np

from spectrakit.core.threads import one_thread
from spectrakit.numerics.arrays import Array

Value = TypeVar("Value")
_VALUES_IN_BLOCK = 110_000
_MOST_THREADS = 8


@dataclass(frozen=True, eq=False)
class Totals:
    """For each mass, over the values that are not NaN. `least` is the smallest of all."""

    sum: Array
    count: Array
    least: float

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(self.sum + other.sum, self.count + other.count, min(self.least, other.least))

    @property
    def mean(self) -> Array:
        return self.sum / np.where(self.count > 0, self.count, np.nan)


def totals(values: Any, convert: Callable[[Array], Array]) -> Totals:
    """Of `convert` applied to the spectra, which lie along the last axis."""
    if isinstance(values, np.ndarray):
        return _totals(values, convert, threads=True)
    import dask

    tasks = [dask.delayed(_totals)(chunk, convert, False) for chunk in values.to_delayed().ravel()]  # type: ignore[attr-defined]
    parts: list[Totals] = dask.compute(*tasks)  # type: ignore[attr-defined,no-untyped-call]
    return reduce(Totals.__add__, parts)


def mapped(values: Any, solve: Callable[[Array], Array], width: int) -> Any:
    """`solve` turns a block of spectra into `width` numbers for each. A lazy array gives a lazy one."""
    if isinstance(values, np.ndarray):
        return _mapped(values, solve, width, threads=True)
    function = partial(_mapped, solve=solve, width=width, threads=False)
    meta = np.empty((0,) * values.ndim)
    return values.map_blocks(function, chunks=(*values.chunks[:-1], (width,)), dtype=float, meta=meta)


def _totals(values: Array, convert: Callable[[Array], Array], threads: bool) -> Totals:
    flat = values.reshape(-1, values.shape[-1])

    def of_block(part: slice) -> Totals:
        block = convert(flat[part])
        if not np.isnan(least := block.min(initial=np.inf)):
            return Totals(np.ones(len(block)) @ block, np.full(block.shape[1], len(block), float), least)
        known = ~np.isnan(block)
        return Totals(
            block.sum(axis=0, where=known),
            known.sum(axis=0, dtype=float),
            block.min(initial=np.inf, where=known),
        )

    return reduce(Totals.__add__, _each_block(flat, of_block, threads))


def _mapped(values: Array, solve: Callable[[Array], Array], width: int, threads: bool) -> Array:
    flat = values.reshape(-1, values.shape[-1])
    solved = np.empty((len(flat), width))

    def fill(part: slice) -> None:
        solved[part] = solve(flat[part])

    _each_block(flat, fill, threads)
    return solved.reshape(*values.shape[:-1], width)


def _each_block(flat: Array, work: Callable[[slice], Value], threads: bool) -> list[Value]:
    step = max(_VALUES_IN_BLOCK // flat.shape[1], 1)
    parts = [slice(start, start + step) for start in range(0, max(len(flat), 1), step)]
    with one_thread():
        if not threads or len(parts) < 4:
            return list(map(work, parts))
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            return list(pool.map(work, parts))
