"""A Nu Vitesse run: run.info, integrated.index and the numbered .integ files.

run.info is JSON with the settings and the mass calibration. integrated.index is JSON that lists the .integ
files in order. Those may be gzipped, and hold little-endian records, one for each spectrum: `_RECORD_HEAD`,
and then a `_PEAK` for each mass. A run repeats a *cycle* of one or more *segments*, each with settings of its
own and a number of *acquisitions*.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import listing
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.labels import Channel
from spectrakit.io.icpms.series import Export, Series
from spectrakit.io.spectra.source import GZIP_START, Source
from spectrakit.numerics.arrays import Array
from spectrakit.units import SECONDS

INFO = "run.info"
INDEX = "integrated.index"
_RECORD_HEAD = [("cycle", "<u4"), ("segment", "<u4"), ("acquisition", "<u4"), ("peak_count", "<u4")]
_PEAK_COUNT_BYTES = slice(12, 16)
_PEAK = np.dtype([("centre", "<f4"), ("signal", "<f4"), ("spare", "V5")])


def read(name: str, files: Mapping[str, bytes], request: Request, findings: list[Finding]) -> Export:
    """`files` are those of one run, by their bare names."""
    try:
        return _read(name, files, request, findings)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, ZeroDivisionError, OverflowError) as error:
        raise InputError(f"{request.label} is a damaged Nu Vitesse run ({error!r:.100}).") from error


def _read(name: str, files: Mapping[str, bytes], request: Request, findings: list[Finding]) -> Export:
    if INDEX not in files:
        raise InputError(f"{request.label} lacks {INDEX}. Give the whole folder of the run.")
    info = json.loads(files[INFO])
    records = _all_records(files, request, findings)
    segment_name = _chosen_segment(records, request)
    records = records[records["segment"] == int(segment_name)]
    segment = next(each for each in info["SegmentInfo"] if each["Num"] == int(segment_name))

    mz = _masses(records["peaks"]["centre"][0], segment, info)
    period = _period(segment)
    cycle_duration = sum(_period(each) * each["AcquisitionCount"] for each in info["SegmentInfo"])
    # Cycles are numbered from 1.
    time = records["acquisition"] * period + (records["cycle"] - 1.0) * cycle_duration
    dwell = period * info["NumAccumulations1"] * info["NumAccumulations2"]
    ions_per_area = 1 / float(info["AverageSingleIonArea"])
    counts = records["peaks"]["signal"].astype(float) * ions_per_area
    if any(file_name.endswith(".autob") for file_name in files):
        message = (
            f"{request.label}: the instrument blanked some masses at times. They read as 0, not as missing."
        )
        findings.append(Finding("info", "auto_blanking", message))
    return Export(
        layout="Nu Vitesse",
        channels=[Channel(f"{mass:.3f}", mass, mode=segment_name) for mass in mz.tolist()],
        series=[Series(name, counts, time)],
        unit="counts",
        dwell=np.full(len(mz), dwell),
        is_analogue=True,
    )


def _period(segment: Mapping[str, Any]) -> float:
    """The seconds that one acquisition takes."""
    return float(SECONDS["ns"] * segment["AcquisitionPeriodNs"])


def _masses(centres: Array, segment: Mapping[str, Any], info: Mapping[str, Any]) -> Array:
    """m/z = (a + b·t)², where the flight time t [ns] is half a peak's centre plus the trigger's delay."""
    intercept, slope = info["MassCalCoefficients"]
    flight_time_ns = centres.astype(float) / 2 + segment["AcquisitionTriggerDelayNs"]
    return np.asarray((intercept + slope * flight_time_ns) ** 2)


def _chosen_segment(records: np.ndarray, request: Request) -> str:
    """The number, as text, of the only segment or of the one that the option ``mode`` chooses."""
    numbers = sorted(map(str, np.unique(records["segment"])))
    wanted = request.options.mode
    if wanted and wanted in numbers:
        return wanted
    if not wanted and len(numbers) == 1:
        return numbers[0]
    raise InputError(
        f"{request.label} has the segments {listing(numbers)}. Choose one, as in "
        f"{request.override(mode=numbers[0])}."
    )


def _all_records(files: Mapping[str, bytes], request: Request, findings: list[Finding]) -> np.ndarray:
    """The records of the files that the index lists, as far as those are there."""
    listed = [f"{entry['FileNum']}.integ" for entry in json.loads(files[INDEX])]
    if lacking := [name for name in listed if name not in files]:
        message = f"{request.label} lacks {listing(lacking, 5)}, so the run has a gap."
        findings.append(Finding("warning", "files_missing", message))
    parts = [_records_in(File(name, files[name])) for name in listed if name in files]
    if not parts:
        raise InputError(f"{request.label} has none of its .integ files. Give the whole folder of the run.")
    return np.concatenate(parts)


def _records_in(file: File) -> np.ndarray:
    content = Source(file).content if file.content.startswith(GZIP_START) else file.content
    peak_count = int.from_bytes(content[_PEAK_COUNT_BYTES], "little")
    record_bytes = np.dtype(_RECORD_HEAD).itemsize + peak_count * _PEAK.itemsize
    if not peak_count or len(content) % record_bytes:
        raise InputError(
            f"{file.name} does not hold whole records of {peak_count} masses. It is cut short or damaged."
        )
    records = np.frombuffer(content, np.dtype([*_RECORD_HEAD, ("peaks", _PEAK, (peak_count,))]))
    if np.any(records["peak_count"] != peak_count):
        raise InputError(f"{file.name} has records of differing lengths, which cannot be read.")
    return records
