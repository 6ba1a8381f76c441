"""What every layout is read into."""

from dataclasses import dataclass, field

from spectrakit.io.icpms.labels import Channel
from spectrakit.numerics.arrays import Array

AGILENT_TIME_SERIES = "Agilent time series"
AGILENT_BATCH_TABLE = "Agilent batch table"
#: The layouts whose counts may have been gathered for a different time on each mass, without saying so.
LAYOUTS_WITHOUT_DWELL_TIMES = frozenset({AGILENT_TIME_SERIES, AGILENT_BATCH_TABLE})


@dataclass(frozen=True, eq=False)
class Series:
    """One sample, spot or line. `values` has a row for each sweep, or one row if `time` [s] is None."""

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
