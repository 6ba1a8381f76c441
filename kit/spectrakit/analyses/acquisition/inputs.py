"""The inputs of an acquisition plan."""

import functools
import tempfile
from dataclasses import replace
from typing import Any

import numpy as np

from spectrakit.analyses.timelag.analysis import TimeLagMap
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import ImpliedStep, InputData
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.core.store.loading import load_analysis
from spectrakit.core.store.writing import keep_in
from spectrakit.core.upstream import read_input
from spectrakit.io.files.hdf5 import require_self_contained
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column
from spectrakit.numerics.arrays import Array


class LagMapInput(TableInput):
    """A table of windows, or a `TimeLagMap` or its saved file, whose planned windows give one."""

    def read(self, source: object, options: ReadOptions) -> InputData:
        source = self.take_in(source)
        if not isinstance(source, File) or not _is_saved_result(source):
            return super().read(source, options)
        from_map = read_input(self, _saved_analysis(source), options)
        # A replay names the saved file, and `SavedMap` finds the map in it again.
        return replace(from_map, source=source, label=source.name, upstream=None)

    def values_from(self, analysis: Analysis[Any]) -> dict[str, Array]:
        """The flight times of the lightest and the heaviest ion of each planned window, in µs."""
        if not isinstance(analysis, TimeLagMap):
            raise InputError(f"lag_map must be a TimeLagMap, not a {type(analysis).__name__}.")
        result = analysis.result
        if not result.sizes.get("window"):
            raise InputError("This TimeLagMap has no window that meets its criteria.")
        lags = result["window_lag"].values
        return {
            "first_time (µs)": _flight_times(analysis, result["window_mz_min"].values, lags),
            "last_time (µs)": _flight_times(analysis, result["window_mz_max"].values, lags),
        }


class SavedMap(ImpliedStep):
    """The `TimeLagMap` in a saved file is a step of the chain, as the map itself would be."""

    analysis_class = TimeLagMap

    def applies_to(self, read: InputData, settings: Settings) -> bool:
        return read.file is not None and _is_saved_result(read.file)

    def analysis_of(self, read: InputData, options: ReadOptions) -> Analysis[Any]:
        assert read.file is not None
        return _saved_analysis(read.file)


def _is_saved_result(file: File) -> bool:
    return file.content.startswith(b"\x89HDF")


@functools.lru_cache(maxsize=1)
def _saved_analysis(file: File) -> Analysis[Any]:
    require_self_contained(file.content, file.name)
    with tempfile.TemporaryDirectory() as folder:
        return load_analysis(keep_in(folder, file))


def _flight_times(lag_map: TimeLagMap, masses: Array, lags: Array) -> Array:
    peaks = (lag_map.peak(mz, lag) for mz, lag in zip(masses, lags, strict=True))
    return np.array([peak["flight_time"].item() for peak in peaks])


MEASURED = TableInput(
    "measured",
    "Signal-to-noise ratios at two or more numbers of transients, to fit the noise law to.",
    required=False,
    columns=(
        Column("transients", synonyms=("n", "summed", "shots", "transients summed", "pulses", "scans")),
        Column("signal_to_noise", synonyms=("snr", "s/n", "sn")),
        Column("uncertainty", required=False, synonyms=("sd", "error", "sigma", "std")),
    ),
)
LAG_MAP = LagMapInput(
    "lag_map",
    "A TimeLagMap or its saved file. Or a table with each window's first_time and last_time of flight, in "
    "µs.",
    required=False,
    implied_step=SavedMap(),
    columns=(Column("first_time"), Column("last_time")),
)
