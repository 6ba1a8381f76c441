"""What every layout is read into."""

from dataclasses import dataclass, field

from spectrakit.io.icpms.labels import Channel
from spectrakit.numerics.arrays import Array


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
