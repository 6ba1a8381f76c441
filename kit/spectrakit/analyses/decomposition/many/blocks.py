"""Work through many spectra in blocks that fit the processor's cache, whether they are in memory or lazy.

The spectra lie along the last axis. Blocks in memory are shared among threads, and dask shares out its own.
"""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from spectrakit.core.stages import single_threaded
from spectrakit.numerics.arrays import Array

Value = TypeVar("Value")
#: A numpy array, or a dask array that is not split along its last axis.
MaybeLazy: TypeAlias = Any

_VALUES_IN_BLOCK = 110_000
_FEWEST_BLOCKS_FOR_THREADS = 4
_MOST_THREADS = 8


@dataclass(frozen=True, eq=False)
class Totals:
    """The `sum` and `count` of each mass's values that are not NaN. `least` is the smallest value of all."""

    sum: Array
    count: Array
    least: float

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(
            sum=self.sum + other.sum, count=self.count + other.count, least=min(self.least, other.least)
        )

    @property
    def mean(self) -> Array:
        """NaN for a mass that was never measured."""
        return self.sum / np.where(self.count > 0, self.count, np.nan)


def as_floats(block: Array) -> Array:
    return np.asarray(block, float)


def totals(spectra: MaybeLazy, convert: Callable[[Array], Array] = as_floats) -> Totals:
    """The totals of what `convert` makes of each block of spectra."""
    if isinstance(spectra, np.ndarray):
        return _totals(spectra, convert, in_threads=True)
    from dask.base import compute
    from dask.delayed import delayed

    tasks = [delayed(_totals)(chunk, convert, False) for chunk in spectra.to_delayed().ravel()]
    parts: list[Totals] = compute(*tasks)  # type: ignore[no-untyped-call]
    return functools.reduce(Totals.__add__, parts)


def mapped(spectra: MaybeLazy, solve: Callable[[Array], Array], width: int) -> MaybeLazy:
    """`solve` turns a block of spectra into `width` numbers for each. A lazy array gives a lazy one."""
    if isinstance(spectra, np.ndarray):
        return _mapped(spectra, solve, width, in_threads=True)
    return spectra.map_blocks(
        functools.partial(_mapped, solve=solve, width=width, in_threads=False),
        chunks=(*spectra.chunks[:-1], (width,)),
        dtype=float,
        meta=np.empty((0,) * spectra.ndim),
    )


def _totals(spectra: Array, convert: Callable[[Array], Array], in_threads: bool) -> Totals:
    flat = spectra.reshape(-1, spectra.shape[-1])
    of_blocks = _for_each_block(flat, lambda rows: _totals_of_block(convert(flat[rows])), in_threads)
    return functools.reduce(Totals.__add__, of_blocks)


def _totals_of_block(block: Array) -> Totals:
    least = block.min(initial=np.inf)
    has_gaps = np.isnan(least)
    if not has_gaps:
        spectra, masses = block.shape
        return Totals(sum=np.ones(spectra) @ block, count=np.full(masses, spectra, float), least=least)
    is_known = ~np.isnan(block)
    return Totals(
        sum=block.sum(axis=0, where=is_known),
        count=is_known.sum(axis=0, dtype=float),
        least=block.min(initial=np.inf, where=is_known),
    )


def _mapped(spectra: Array, solve: Callable[[Array], Array], width: int, in_threads: bool) -> Array:
    flat = spectra.reshape(-1, spectra.shape[-1])
    solved = np.empty((len(flat), width))

    def fill(rows: slice) -> None:
        solved[rows] = solve(flat[rows])

    _for_each_block(flat, fill, in_threads)
    return solved.reshape(*spectra.shape[:-1], width)


@single_threaded  # dask calls it outside any stage.
def _for_each_block(flat: Array, work: Callable[[slice], Value], in_threads: bool) -> list[Value]:
    step = max(_VALUES_IN_BLOCK // flat.shape[1], 1)
    blocks = [slice(start, start + step) for start in range(0, max(len(flat), 1), step)]
    if not in_threads or len(blocks) < _FEWEST_BLOCKS_FOR_THREADS:
        return list(map(work, blocks))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(work, blocks))
