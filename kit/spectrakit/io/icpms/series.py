"""What every layout is read into."""

from dataclasses import dataclass, field

from spectrakit.core.store.files import MAX_FILE_BYTES
from spectrakit.io.icpms.labels import Channel
from spectrakit.numerics.arrays import Array

#: How large the array in an HDF5 file may be, unless it stays on disk.
MOST_UNPACKED_BYTES = 10 * MAX_FILE_BYTES

AGILENT_TIME_SERIES = "Agilent time series"
AGILENT_BATCH_TABLE = "Agilent batch table"
#: The layouts whose counts may have been gathered for a different time on each mass, without saying so.
LAYOUTS_WITHOUT_DWELL_TIMES = frozenset({AGILENT_TIME_SERIES, AGILENT_BATCH_TABLE})


@dataclass(frozen=True, eq=False)
class Series:
    """One sample, spot or line.

    `values` has a column for each channel. It has a row for each sweep, which is one pass over all the
    masses, or a single row if `time` [s] is None. `variance` is that of one replicate, in the same shape.
    """

    name: str
    values: Array
    time: Array | None = None
    variance: Array | None = None
    #: The stage's x and y in µm, in a row for each sweep.
    place: Array | None = None
    #: What the export calls it, such as "CalBlk".
    kind: str = ""


@dataclass(frozen=True, eq=False)
class Export:
    """One file. `unit` is "counts" or "cps", or empty if not stated. `dwell` [s] lies over the channels."""

    layout: str
    channels: list[Channel]
    series: list[Series]
    unit: str = ""
    dwell: Array | None = None
    #: Whether noise alone makes values slightly negative, as in time-of-flight detectors.
    is_analogue: bool = field(default=False, kw_only=True)


def longest_clock(series: list[Series]) -> Array:
    """The times [s] of the series with the most sweeps."""
    return max((each.time for each in series if each.time is not None), key=len)
