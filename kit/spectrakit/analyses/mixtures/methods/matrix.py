"""The record of a set of spectra on common channels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.numerics.arrays import Array, Indices, Mask, nearest

#: Peaks this close, in u, are the same mass, unless the user says otherwise.
USUAL_TOLERANCE = 0.25

_FEWEST_SCANS = 20
_SEQUENCE_CORRELATION = 0.7
_MOST_CHANNELS_UNJUDGED = 10
_BAND_CORRELATION = 0.9
_ROWS_FOR_CORRELATION = 200
_MOST_NAMES_SUGGESTED = 500


@dataclass(frozen=True, eq=False)
class Matrix:
    """Spectra on common channels.

    Attributes
    ----------
    label
        What messages call the input.
    values : (samples, channels)
        D, in the input's own unit.
    axis
        What the channels are: ``"mz"``, ``"wavelength"``, ``"wavenumber"`` or ``"channel"``.
    channels : (channels,)
        Their places on that axis, rising.
    names : (samples,)
        Text, or the numbers of the scans.
    time : (samples,)
        In seconds if it `is_timed`. Otherwise it counts the scans.
    runs : (samples,)
        Each sample's run, if several are stacked.
    findings
        What was inferred on the way here.
    is_listed
        Whether these were lists of peaks, in which a mass that is not listed has no signal.
    is_sequence
        Whether the samples follow each other in time, instead of being separate mixtures. Samples without
        times do if they are many, only numbered, and each resembles the one before.
    is_broad
        Whether the spectra are smooth bands, in which hardly a channel belongs to one component.
    """

    label: str
    values: Array
    axis: str
    channels: Array
    names: np.ndarray
    time: Array
    is_timed: bool
    runs: np.ndarray | None = None
    findings: tuple[Finding, ...] = ()
    is_listed: bool = False
    is_sequence: bool = field(init=False)
    is_broad: bool = field(init=False)

    def __post_init__(self) -> None:
        is_sequence = self.is_timed
        if not self.is_timed and self.names.dtype.kind == "i" and len(self.names) >= _FEWEST_SCANS:
            is_sequence = _neighbour_correlation(self.values.T) > _SEQUENCE_CORRELATION
        is_broad = (
            len(self.channels) > _MOST_CHANNELS_UNJUDGED
            and _neighbour_correlation(self.values) > _BAND_CORRELATION
        )
        object.__setattr__(self, "is_sequence", is_sequence)
        object.__setattr__(self, "is_broad", is_broad)

    @property
    def has_mass_peaks(self) -> bool:
        """Whether each channel is a mass peak, and not a point on a curve."""
        return self.axis == "mz" and not self.is_broad

    def with_samples(self, kept: Mask | slice) -> "Matrix":
        runs = None if self.runs is None else self.runs[kept]
        return replace(
            self, values=self.values[kept], names=self.names[kept], time=self.time[kept], runs=runs
        )

    def with_channels(self, kept: Mask) -> "Matrix":
        if kept.all():
            return self
        return replace(self, values=self.values[:, kept], channels=self.channels[kept])

    def channels_at(self, wanted: Sequence[float], setting: str) -> Indices:
        """The column of each `wanted` channel. An error names the `setting` that asked for an absent one."""
        places = np.array(wanted, float)
        columns = nearest(self.channels, places)
        slack = USUAL_TOLERANCE if self.axis == "mz" else np.max(np.diff(self.channels), initial=0)
        is_absent = np.abs(self.channels[columns] - places) > slack
        if is_absent.any():
            absent = listing(f"{place:g}" for place in places[is_absent])
            raise InputError(f"{setting} has {absent}, which is not among the channels in use.")
        return columns

    def sample_called(self, name: str, setting: str) -> int:
        """The row of that sample. An error names the `setting` that asked for an absent one."""
        names = self.names_as_text()
        if name not in names:
            hint = suggestion(name, names[:_MOST_NAMES_SUGGESTED])
            raise InputError(f"{setting} is {quoted(name)}, which is no sample. {hint}")
        return names.index(name)

    def names_as_text(self) -> list[str]:
        return [str(name) for name in self.names.tolist()]


def _neighbour_correlation(values: Array) -> float:
    """The lag-one autocorrelation along the rows, pooled: 1 − Σ mean((y[i+1] − y[i])²) / (2·Σ var(y))."""
    rows = values[:: len(values) // _ROWS_FOR_CORRELATION + 1]
    # Values that are large enough to overflow are refused later, with a message.
    with np.errstate(over="ignore", invalid="ignore"):
        variance = float(np.sum(np.var(rows, axis=1)))
        squared_steps = float(np.sum(np.mean(np.diff(rows) ** 2, axis=1)))
    return 1 - squared_steps / (2 * variance) if variance else 0.0
