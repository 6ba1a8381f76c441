"""The tables that a peak analysis reads."""

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column
from spectrakit.numerics.arrays import Array

_LARGEST = 1e60

SPECTRUM = TableInput(
    "spectrum",
    "A profile spectrum: an instrument's file, or a table of x (m/z, time, distance or frequency) and "
    "intensity.",
    unless=("beam_width",),
    columns=(
        Column(
            "x",
            synonyms=(
                "position",
                "mz",
                "mass",
                "observed mz",
                "flight time",
                "tof",
                "time of flight",
                "peak location",
            ),
            fallbacks=(
                *("time", "t", "distance", "frequency", "freq", "wavenumber", "wavelength", "raman shift"),
                *("channel", "bin", "sample"),
            ),
        ),
        Column(
            "intensity",
            synonyms=("y", "counts", "signal", "abundance", "height", "peak height", "int", "intens", "i"),
            fallbacks=(
                *("amplitude", "ampl", "voltage", "volts", "current", "cps", "absorbance", "transmittance"),
                *("relative intensity", "relative abundance", "value"),
            ),
        ),
    ),
)

AREA_PAIRS = TableInput(
    "area_pairs",
    "Areas of the same peaks by two methods, to compare: first_area and second_area.",
    required=False,
    columns=(
        Column(
            "first_area", synonyms=("area 1", "planimeter area", "planimeter area cm2"), allow_missing=True
        ),
        Column("second_area", synonyms=("area 2", "triangle area", "triangle area cm2"), allow_missing=True),
    ),
)


def sorted_trace(table: InputData) -> tuple[Array, Array]:
    x, y = table.data["x"].values, table.data["intensity"].values
    if len(rows := np.flatnonzero((np.abs(x) > _LARGEST) | (np.abs(y) > _LARGEST))):
        raise InputError(f"{table.locate(rows)}: a value is over {_LARGEST:g}, so it is no measurement.")
    if np.all(x[1:] > x[:-1]):
        return x, y
    order = np.argsort(x, kind="stable")
    if len(same := np.flatnonzero(np.diff(x[order]) == 0)):
        raise InputError(
            f"{table.locate(np.unique([order[same], order[same + 1]]))}: x is repeated, first at "
            f"{float(x[order[same[0]]])!r}. Save x with more digits, or give one scan at a time."
        )
    return x[order], y[order]
