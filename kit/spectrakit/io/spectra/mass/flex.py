"""Bruker flex: the counts in ``fid``, and their axis in the ``acqu`` beside it.

``fid`` is nothing but TD values of int32, which are big-endian if BYTORDA is 1. ``acqu``, or ``acqus``, is
text with labels like JCAMP's. Point i has the flight time DELAY + i × DW [ns], and ML1 to ML3 turn that into
m/z. Both files are packed into a zip, so that one `File` holds a spectrum, or a whole folder of them.
"""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File, as_file, zipped
from spectrakit.core.wording import quoted
from spectrakit.io.files.folders import member_name
from spectrakit.io.spectra.optical.jcamp_labels import label_key, labelled_values
from spectrakit.io.spectra.records import MZ, PROFILE, UNKNOWN, Array, Quantity, Records, number_in
from spectrakit.units import SECONDS

_ACQU_NAMES = ("acqu", "acqus")
NAMES = ("fid", *_ACQU_NAMES)
_FOLDER_LEVELS_SEARCHED = 5
_POINT_BYTES = 4
#: By the label POLARI.
_POLARITIES = {"1": "positive", "0": "negative"}


class _SpectrumFiles(NamedTuple):
    folder: str
    fid: bytes
    acqu: bytes


def folders_below(folder: Path) -> list[Path]:
    """The folders that hold a spectrum, which may include this one."""
    folders = []
    for depth in range(_FOLDER_LEVELS_SEARCHED):
        for fid in folder.glob("*/" * depth + "fid"):
            if any(fid.with_name(name).is_file() for name in _ACQU_NAMES):
                folders.append(fid.parent)
    return sorted(folders)


def from_folders(name: str, top: Path, folders: Iterable[Path]) -> File:
    """A zip of the spectra in these `folders`, with their paths below `top`."""
    paths = [path for folder in folders for path in _files_in(folder)]
    members = [(path.relative_to(top).as_posix(), _bytes(path)) for path in paths]
    return replace(zipped(name, members, paths), path=top.absolute())


def _files_in(folder: Path) -> list[Path]:
    return [folder / name for name in NAMES if (folder / name).is_file()]


def _bytes(path: Path) -> bytes:
    file = as_file(path)
    return file.content if file else b""


def with_partner(file: File) -> File:
    """A zip of ``fid`` or ``acqu`` and the other beside it. Any other file is returned as it is."""
    if file.name not in NAMES or not file.path or is_archive(file.content):
        return file
    partners = [path for path in _files_in(file.path.parent) if path.name != file.name]
    names = {file.name} | {path.name for path in partners}
    if not partners or "fid" not in names:
        return file
    members = [(file.name, file.content)] + [(path.name, _bytes(path)) for path in partners]
    return zipped(file.name, members, [file.path, *partners])


def is_archive(content: bytes) -> bool:
    """Whether this is a zip that holds a ``fid``."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return any(PurePosixPath(member_name(member)).name == "fid" for member in archive.infolist())
    return False


def read(records: Records) -> None:
    """Add each spectrum over m/z, with its flight times beside it, or over time if that block is chosen."""
    block = records.options.block
    if block not in (None, "mz", "time"):
        raise InputError(f"In a flex spectrum, block must be 'mz' or 'time', not {quoted(block)}.")
    flight_times = []
    for files in _spectrum_files(records):
        time_ns = _add_spectrum(files, records)
        flight_times.append(time_ns * SECONDS["ns"])
    if flight_times and block != "time":
        records.extras["flight_time"] = np.concatenate(flight_times), "s"


def _spectrum_files(records: Records) -> Iterator[_SpectrumFiles]:
    source = records.source
    content = with_partner(File(source.name, source.content, source.path)).content
    if not is_archive(content):
        raise InputError(
            f"{source.name} is half of a Bruker flex spectrum, which needs both fid and acqu. Open it where "
            "the two lie together, or upload a zip of their folder."
        )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {PurePosixPath(member_name(member)): member for member in archive.infolist()}
        source.check(sum(member.file_size for path, member in members.items() if path.name in NAMES))
        for fid_path in sorted(path for path in members if path.name == "fid"):
            acqu_paths = [path for path in map(fid_path.with_name, _ACQU_NAMES) if path in members]
            if not acqu_paths:
                raise records.error("there is no acqu beside its fid.", str(fid_path))
            yield _SpectrumFiles(
                folder="/".join(fid_path.parts[:-1]),
                fid=_unzipped(archive, members[fid_path], records),
                acqu=_unzipped(archive, members[acqu_paths[0]], records),
            )


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo, records: Records) -> bytes:
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)  # not much more than was checked against the limit
    except Exception as error:
        raise records.error(f"the zip is damaged, or has a password ({error}).") from None


def _add_spectrum(files: _SpectrumFiles, records: Records) -> Array:
    """Add one spectrum, and return its flight times [ns]."""
    header = dict(labelled_values(files.acqu.decode("latin-1").replace("\r", "\n")))
    values = {label_key(label).lstrip("$"): value.strip("<> ") for label, value in header.items()}
    count = number_in(values.get("TD"))
    delay_ns = number_in(values.get("DELAY"))
    step_ns = number_in(values.get("DW"))
    if not (step_ns > 0 and delay_ns >= 0):
        raise records.error(
            "acqu has no DELAY and DW, so it is not of a time-of-flight spectrum.", files.folder
        )
    stored_count = len(files.fid) / _POINT_BYTES
    if stored_count != count:
        raise records.mismatch("TD", f"{count:.12g} points", f"{stored_count:.12g}", files.folder)
    y = np.frombuffer(files.fid, ">i4" if values.get("BYTORDA") == "1" else "<i4")
    time_ns = delay_ns + step_ns * np.arange(len(y))
    mz = None if records.options.block == "time" else _calibrated_mz(time_ns, values, records)
    records.add(
        time_ns if mz is None else mz,
        y,
        Quantity("time", "ns") if mz is None else MZ,
        Quantity("intensity", "counts"),
        name=files.folder or values.get("CMT1", ""),
        header=header,
        polarity=_POLARITIES.get(values.get("POLARI", ""), UNKNOWN),
        spectrum_type=PROFILE,
    )
    return time_ns


def _calibrated_mz(time_ns: Array, values: dict[str, str], records: Records) -> Array | None:
    """The m/z at each flight time t [ns], or None if the calibration is unusable.

    Bruker's law is t = ML2 + b·√m + ML3·m, with the slope b = √(10¹²/ML1). It is a quadratic in √m, whose
    root is taken in the form that also holds for ML3 = 0:

        √m = 2·(t − ML2) / (b + √(b² + 4·ML3·(t − ML2)))

    Before t = ML2 the root is negative. m keeps that sign, so that it still rises with time.
    """
    slope = np.sqrt(1e12 / np.float64(number_in(values.get("ML1"))))
    elapsed = time_ns - number_in(values.get("ML2"))
    curvature = np.nan_to_num(number_in(values.get("ML3")))
    root = 2 * elapsed / (slope + np.sqrt(slope**2 + 4 * curvature * elapsed))
    if not (np.isfinite(root).all() and 0 < slope < np.inf):
        records.note("warning", "no_calibration", "acqu has no usable calibration, so x is the flight time.")
        return None
    if values.get("HPCLUSE") == "yes" or "CTOF2" in values.get("NTBCAL", ""):
        message = "m/z is from ML1 to ML3, without Bruker's refinement. For flight times, give block='time'."
        records.note("info", "plain_calibration", message)
    return np.asarray(root * abs(root))
