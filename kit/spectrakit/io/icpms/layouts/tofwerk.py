"""TOFWERK's HDF5 file of integrated peaks."""

import io
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import MAX_FILE_BYTES
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.labels import Channel, channel_named
from spectrakit.io.icpms.series import Export, Series

PEAKS = "PeakData/PeakData"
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
    import h5py

    return h5py.File(source if isinstance(source, Path) else io.BytesIO(source))


def read(file: Any, source: Path | bytes, request: Request, findings: list[Finding]) -> Export:
    """From a path, the values stay on disk. With layout "image", each write is a line."""
    peaks, table = file[PEAKS], file["PeakData/PeakTable"][:]
    writes, _, segments, count = peaks.shape
    if isinstance(source, Path):
        import dask.array

        step = max(_CHUNK_BYTES * writes // peaks.nbytes, 1)
        values = dask.array.from_array(
            _OnDisk(source, peaks.shape, peaks.dtype), (step, -1, -1, -1), name=False
        )  # type: ignore[no-untyped-call]
    elif peaks.nbytes > 10 * MAX_FILE_BYTES:
        raise InputError(f"{request.label} unpacks to {peaks.nbytes / 1e9:.1f} GB, and the limit is 2 GB.")
    else:
        values = peaks[:]
    channels = [
        replace(channel_named(label) or Channel(label, 0), label=label, mz=round(float(mass)))
        for label, mass in zip(np.char.decode(table["label"], "latin-1").tolist(), table["mass"], strict=True)
    ]
    # Isobars repeat one signal. A doubly charged ion's label yields to a singly charged one's.
    first: dict[float, int] = {}
    for at in sorted(range(count), key=lambda at: channels[at].label.endswith("++")):
        first.setdefault(channels[at].mz, at)
    kept = sorted(first.values())
    message = (
        f"{request.label}: its {count} labels share {len(kept)} whole masses, and each mass is counted once."
    )
    findings.append(Finding("info", "isobars_merged", message))

    extractions = math.prod(int(np.ravel(file.attrs[name])[0]) for name in _REPEATS)
    dwell = extractions * 1e-9 * float(np.ravel(file["TimingData"].attrs["TofPeriod"])[0])
    values = values[..., kept] * float(extractions)
    time = file["TimingData/BufTimes"][:][..., None] + dwell * np.arange(segments)
    if request.options.layout == "image":
        lines = zip(values.reshape(writes, -1, len(kept)), time.reshape(writes, -1), strict=True)
        series = [Series(str(at), line, clock - clock[0]) for at, (line, clock) in enumerate(lines)]
    else:
        series = [Series(Path(request.label).stem, values.reshape(-1, len(kept)), time.ravel())]
    # Every mass has a label, so the labels say nothing of what the operator looked for.
    chosen = [replace(channels[at], element="") for at in kept]
    return Export("TOFWERK HDF5", chosen, series, "counts", np.full(len(kept), dwell), is_analogue=True)
