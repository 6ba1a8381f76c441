"""TOFWERK's HDF5 file of integrated peaks.

``PeakData/PeakData`` holds ions per extraction, with the shape (writes, buffers, segments, peaks). An
extraction is one pulse of ions into the flight tube, and a spectrum is the mean of many.
``PeakData/PeakTable`` gives each peak's label and mass. ``TimingData/BufTimes`` [s] says when each buffer
began, and its segments follow each other.
"""

import io
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.labels import Channel, channel_named
from spectrakit.io.icpms.series import MOST_UNPACKED_BYTES, Export, Series
from spectrakit.units import SECONDS

PEAKS = "PeakData/PeakData"
#: The attributes whose product is the number of extractions in a spectrum.
_REPEATS = ("NbrWaveforms", "NbrBlocks", "NbrMemories", "NbrCubes")
_CHUNK_BYTES = 32_000_000


@dataclass(frozen=True)
class _OnDisk:
    """The peaks as dask wants them. Each chunk opens the file, so that none stays open."""

    path: Path
    shape: tuple[int, ...]
    dtype: Any
    ndim: int = 4

    def __getitem__(self, key: Any) -> Any:
        import h5py

        with h5py.File(self.path) as file:
            return file[PEAKS][key]


def opened(source: Path | bytes) -> Any:
    """An ``h5py.File``, which the caller closes."""
    import h5py

    return h5py.File(source if isinstance(source, Path) else io.BytesIO(source))


def read(file: Any, source: Path | bytes, request: Request, findings: list[Finding]) -> Export:
    """The counts in `file`, which is `source` opened. With layout "image", each write is a line."""
    peaks = file[PEAKS]
    peak_table = file["PeakData/PeakTable"][:]
    writes, _, segments, peak_count = peaks.shape
    per_extraction = _values_of(peaks, source, request.label)
    channels = _channels_in(peak_table)
    kept = _one_place_per_mass(channels, peak_count)
    message = (
        f"{request.label}: its {peak_count} labels share {len(kept)} whole masses, and each mass is counted "
        "once."
    )
    findings.append(Finding("info", "isobars_merged", message))

    extractions = math.prod(int(_attribute(file, name)) for name in _REPEATS)
    dwell = extractions * SECONDS["ns"] * float(_attribute(file["TimingData"], "TofPeriod"))
    counts = per_extraction[..., kept] * float(extractions)
    buffer_times = file["TimingData/BufTimes"][:]
    time = buffer_times[..., None] + dwell * np.arange(segments)
    if request.options.layout == "image":
        lines = zip(counts.reshape(writes, -1, len(kept)), time.reshape(writes, -1), strict=True)
        series = [Series(str(number), line, clock - clock[0]) for number, (line, clock) in enumerate(lines)]
    else:
        series = [Series(Path(request.label).stem, counts.reshape(-1, len(kept)), time.ravel())]
    return Export(
        layout="TOFWERK HDF5",
        channels=[channels[place] for place in kept],
        series=series,
        unit="counts",
        dwell=np.full(len(kept), dwell),
        is_analogue=True,
    )


def _attribute(group: Any, name: str) -> Any:
    """A number, which may be stored as an array of one."""
    return np.ravel(group.attrs[name])[0]


def _values_of(peaks: Any, source: Path | bytes, label: str) -> Any:
    """From a path, a dask array whose chunks are whole writes. Otherwise the values in memory."""
    if isinstance(source, Path):
        import dask.array

        writes_per_chunk = max(_CHUNK_BYTES * peaks.shape[0] // peaks.nbytes, 1)
        on_disk = _OnDisk(source, peaks.shape, peaks.dtype)
        chunks = (writes_per_chunk, -1, -1, -1)
        return dask.array.from_array(on_disk, chunks, name=False)  # type: ignore[no-untyped-call]
    if peaks.nbytes > MOST_UNPACKED_BYTES:
        raise InputError(f"{label} unpacks to {peaks.nbytes / 1e9:.1f} GB, and the limit is 2 GB.")
    return peaks[:]


def _channels_in(peak_table: Any) -> list[Channel]:
    """Each at its whole mass."""
    labels = np.char.decode(peak_table["label"], "latin-1").tolist()
    channels = []
    for label, mass in zip(labels, peak_table["mass"], strict=True):
        channel = channel_named(label) or Channel(label, 0)
        # Every mass has a label, so its element says nothing of what the operator looked for.
        channels.append(replace(channel, label=label, mz=round(float(mass)), element=""))
    return channels


def _one_place_per_mass(channels: list[Channel], peak_count: int) -> list[int]:
    """Isobars repeat one signal. The first is kept, but a singly charged ion is preferred."""
    singly_charged_first = sorted(range(peak_count), key=lambda place: channels[place].label.endswith("++"))
    place_of_mass: dict[float, int] = {}
    for place in singly_charged_first:
        place_of_mass.setdefault(channels[place].mz, place)
    return sorted(place_of_mass.values())
