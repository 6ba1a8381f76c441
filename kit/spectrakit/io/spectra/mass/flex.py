"""Bruker flex: the counts in ``fid``, and their axis in the ``acqu`` beside it."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File, as_file, zipped
from spectrakit.core.wording import quoted
from spectrakit.io.spectra.optical.jcamp import label_key, labelled
from spectrakit.io.spectra.records import MZ, PROFILE, UNKNOWN, Array, Quantity, Records, number_in

NAMES = ("fid", "acqu", "acqus")
_NS = 1e-9
_DEPTH = 5


def folders_below(folder: Path) -> list[Path]:
    """Those that hold a spectrum."""
    found = (path for depth in range(_DEPTH) for path in folder.glob("*/" * depth + "fid"))
    return sorted(path.parent for path in found if any((path.parent / each).is_file() for each in NAMES[1:]))


def from_folders(name: str, top: Path, folders: Iterable[Path]) -> File:
    paths = [folder / part for folder in folders for part in NAMES if (folder / part).is_file()]
    return zipped(name, ((path.relative_to(top).as_posix(), _bytes(path)) for path in paths))


def _bytes(path: Path) -> bytes:
    file = as_file(path)
    return file.content if file else b""


def with_partner(file: File) -> File:
    """``fid`` or ``acqu`` together with the other. Any other file is returned as it is."""
    if file.name in NAMES and file.path and not is_archive(file.content):
        paths = [path for part in NAMES if (path := file.path.parent / part).is_file() and part != file.name]
        if any(path.name == "fid" for path in paths) != (file.name == "fid") and paths:
            return zipped(
                file.name, [(file.name, file.content), *((path.name, _bytes(path)) for path in paths)]
            )
    return file


def is_archive(content: bytes) -> bool:
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return any(PurePosixPath(name).name == "fid" for name in archive.namelist())
    return False


def _pairs(records: Records) -> Iterator[tuple[str, bytes, bytes]]:
    source = records.source
    content = with_partner(File(source.name, source.content, source.path)).content
    if not is_archive(content):
        raise InputError(
            f"{source.name} is half of a Bruker flex spectrum, which needs both fid and acqu. Open it where "
            "the two lie together, or upload a zip of their folder."
        )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {PurePosixPath(each.filename): each for each in archive.infolist()}
        source.check(sum(each.file_size for path, each in members.items() if path.name in NAMES))
        for path in sorted(path for path in members if path.name == "fid"):
            partners = [members[each] for part in NAMES[1:] if (each := path.with_name(part)) in members]
            if not partners:
                raise records.error("there is no acqu beside its fid.", str(path))
            try:
                with archive.open(members[path]) as fid, archive.open(partners[0]) as acqu:
                    parts = fid.read(members[path].file_size + 1), acqu.read(partners[0].file_size + 1)
            except Exception as error:
                raise records.error(f"the zip is damaged, or has a password ({error}).") from None
            yield "/".join(path.parts[:-1]), *parts


def read(records: Records) -> None:
    if (block := records.options.block) not in (None, "mz", "time"):
        raise InputError(f"In a flex spectrum, block must be 'mz' or 'time', not {quoted(block)}.")
    times = []
    for folder, fid, acqu in _pairs(records):
        header = dict(labelled(acqu.decode("latin-1").replace("\r", "\n")))
        values = {label_key(key).lstrip("$"): value.strip("<> ") for key, value in header.items()}
        count, delay, step = (number_in(values.get(key)) for key in ("TD", "DELAY", "DW"))
        if not (step > 0 and delay >= 0):
            raise records.error(
                "acqu has no DELAY and DW, so it is not of a time-of-flight spectrum.", folder
            )
        if len(fid) != 4 * count:
            raise records.mismatch("TD", f"{count:.12g} points", f"{len(fid) / 4:.12g}", folder)
        y = np.frombuffer(fid, ">i4" if values.get("BYTORDA") == "1" else "<i4")
        time = delay + step * np.arange(len(y))
        mz = None if block == "time" else _masses(time, values, records)
        x, axis = (time, Quantity("time", "ns")) if mz is None else (mz, MZ)
        polarity = {"1": "positive", "0": "negative"}.get(values.get("POLARI", ""), UNKNOWN)
        known = {"name": folder or values.get("CMT1", ""), "polarity": polarity, "header": header}
        records.add(x, y, axis, Quantity("intensity", "counts"), None, spectrum_type=PROFILE, **known)
        times.append(time * _NS)
    if times and block != "time":
        records.extras["flight_time"] = np.concatenate(times), "s"


def _masses(time: Array, values: dict[str, str], records: Records) -> Array | None:
    """From t = ML2 + √(10¹²·m/ML1) + ML3·m, in the form that also holds for ML3 = 0."""
    first, offset, bend = (np.float64(number_in(values.get(f"ML{number}"))) for number in (1, 2, 3))
    slope, flight = np.sqrt(1e12 / first), time - offset
    root = 2 * flight / (slope + np.sqrt(slope**2 + 4 * np.nan_to_num(bend) * flight))
    if not (np.isfinite(root).all() and 0 < slope < np.inf):
        records.note("warning", "no_calibration", "acqu has no usable calibration, so x is the flight time.")
        return None
    if values.get("HPCLUSE") == "yes" or "CTOF2" in values.get("NTBCAL", ""):
        message = "m/z is from ML1 to ML3, without Bruker's refinement. For flight times, give block='time'."
        records.note("info", "plain_calibration", message)
    return np.asarray(root * abs(root))
