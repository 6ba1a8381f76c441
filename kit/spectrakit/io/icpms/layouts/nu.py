"""A Nu Vitesse run: run.info, integrated.index and the numbered .integ files."""

import json
from collections.abc import Mapping

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import listing
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.labels import Channel
from spectrakit.io.icpms.series import Export, Series
from spectrakit.io.spectra.source import Source

INFO, INDEX = "run.info", "integrated.index"
_ITEM = np.dtype([("centre", "<f4"), ("signal", "<f4"), ("spare", "V5")])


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
    info, index = json.loads(files[INFO]), json.loads(files[INDEX])
    wanted = [f"{entry['FileNum']}.integ" for entry in index]
    if lacking := [each for each in wanted if each not in files]:
        message = f"{request.label} lacks {listing(lacking, 5)}, so the run has a gap."
        findings.append(Finding("warning", "files_missing", message))
    if not (parts := [_records(File(each, files[each])) for each in wanted if each in files]):
        raise InputError(f"{request.label} has none of its .integ files. Give the whole folder of the run.")
    records = np.concatenate(parts)
    numbers = sorted(set(map(str, np.unique(records["segment"]))))
    if (chosen := request.options.mode or numbers[0]) not in numbers or (
        len(numbers) > 1 and not request.options.mode
    ):
        raise InputError(
            f"{request.label} has the segments {listing(numbers)}. Choose one, as in "
            f"{request.override(mode=numbers[0])}."
        )
    records = records[records["segment"] == int(chosen)]
    segment = next(each for each in info["SegmentInfo"] if each["Num"] == int(chosen))
    first, slope = info["MassCalCoefficients"]
    mz = (
        first
        + slope * (records["items"]["centre"][0].astype(float) / 2 + segment["AcquisitionTriggerDelayNs"])
    ) ** 2
    period = 1e-9 * segment["AcquisitionPeriodNs"]
    cycle = sum(1e-9 * each["AcquisitionPeriodNs"] * each["AcquisitionCount"] for each in info["SegmentInfo"])
    time = records["acquisition"] * period + (records["cycle"] - 1.0) * cycle
    if any(each.endswith(".autob") for each in files):
        message = (
            f"{request.label}: the instrument blanked some masses at times. They read as 0, not as missing."
        )
        findings.append(Finding("info", "auto_blanking", message))
    return Export(
        "Nu Vitesse",
        [Channel(f"{each:.3f}", each, mode=chosen) for each in mz.tolist()],
        [
            Series(
                name,
                records["items"]["signal"].astype(float) * (1 / float(info["AverageSingleIonArea"])),
                time,
            )
        ],
        "counts",
        np.full(len(mz), period * info["NumAccumulations1"] * info["NumAccumulations2"]),
        is_analogue=True,
    )


def _records(file: File) -> np.ndarray:
    content = Source(file).content if file.content.startswith(b"\x1f\x8b") else file.content
    count = int.from_bytes(content[12:16], "little")
    if not count or len(content) % (16 + count * _ITEM.itemsize):
        raise InputError(
            f"{file.name} does not hold whole records of {count} masses. It is cut short or damaged."
        )
    head = [(name, "<u4") for name in ("cycle", "segment", "acquisition", "count")]
    records = np.frombuffer(content, np.dtype([*head, ("items", _ITEM, (count,))]))
    if np.any(records["count"] != count):
        raise InputError(f"{file.name} has records of differing lengths, which cannot be read.")
    return records
