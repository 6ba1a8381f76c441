"""The inputs of an acquisition plan."""

import tempfile
from dataclasses import replace
from typing import Any

import numpy as np

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import quietly
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File, keep_in
from spectrakit.core.store.loading import load
from spectrakit.io.files.hdf5 import require_self_contained
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column


class LagMapInput(TableInput):
    """A table of windows, or a `TimeLagMap` or its saved file, whose planned windows give one."""

    def read(self, source: object, options: ReadOptions) -> InputData:
        file = self.take_in(source) if not isinstance(source, Analysis) else None
        if isinstance(file, File) and file.content.startswith(b"\x89HDF"):
            require_self_contained(file.content, file.name)
            with tempfile.TemporaryDirectory() as folder:
                read = self.read(load(keep_in(folder, file)), options)
            return replace(read, source=file, label=file.name)
        return super().read(_windows_of(source) if isinstance(source, Analysis) else source, options)


def _windows_of(lag_map: Any) -> dict[str, Any]:
    if lag_map.name != "timelag":
        raise InputError(f"lag_map must be a TimeLagMap, not a {type(lag_map).__name__}.")
    with quietly():
        result = lag_map.result
        if not result.sizes.get("window"):
            raise InputError("This TimeLagMap has no window that meets its criteria.")
        lags = result["window_lag"].values
        return {
            f"{name} (µs)": np.array(
                [
                    lag_map.peak(*each)["flight_time"].item()
                    for each in zip(result[end].values, lags, strict=True)
                ]
            )
            for name, end in (("first_time", "window_mz_min"), ("last_time", "window_mz_max"))
        }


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
    columns=(Column("first_time"), Column("last_time")),
)
