"""Take files in as bytes, wherever they come from."""

import hashlib
import io
import os
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spectrakit.core.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 200_000_000


@dataclass(frozen=True)
class File:
    """A file's bytes as they were when it was opened.

    Attributes
    ----------
    path
        Where it was, or None for an upload. For a folder that was packed into a zip, it is that folder.
    parts
        For a zip that was made of several files, where those were.
    """

    name: str
    content: bytes = field(repr=False)
    path: Path | None = None
    parts: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def is_at(self, path: Path | None) -> bool:
        """Whether `path` holds exactly these bytes now."""
        if path is None:
            return False
        try:
            return path.stat().st_size == len(self.content) and path.read_bytes() == self.content
        except OSError:
            return False


def as_file(source: object) -> File | None:
    """Take in a path, an upload, bytes or an open file. Return None for anything else."""
    if isinstance(source, File):
        return source
    if isinstance(source, str | os.PathLike):
        return _from_path(source)
    if uploads := uploads_in(source):
        if len(uploads) > 1:
            raise InputError(f"{len(uploads)} files were uploaded for one input. Pass one of them.")
        return uploads[0]
    if isinstance(source, bytes | bytearray | memoryview):
        return _from_memory("upload", source)
    if callable(getattr(source, "read", None)):
        return _from_stream(source)
    return None


def _from_stream(stream: Any) -> File:
    # One byte past the limit is enough to know that it is too large.
    content = stream.getvalue() if hasattr(stream, "getvalue") else stream.read(MAX_FILE_BYTES + 1)
    name = Path(str(getattr(stream, "name", "upload"))).name
    return _from_memory(name, content.encode("utf-8") if isinstance(content, str) else content)


def uploads_in(source: object) -> list[File]:
    """The files of an upload widget, of its value, or of one entry in that."""
    if type(source).__name__ == "FileUpload":
        source = getattr(source, "value", ())
        if not source:
            raise InputError("Nothing has been uploaded yet. Choose a file first.")
    entries: Any = source if isinstance(source, tuple | list) else [source]
    if not all(map(_is_upload, entries)):
        return []
    return [_from_memory(str(entry.get("name", "upload")), entry["content"]) for entry in entries]


def zipped(name: str, files: Iterable[tuple[str, bytes]], parts: Iterable[Path] = ()) -> File:
    """Named contents as one file, which can be saved, hashed and sent. `parts` are where they came from."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for member, content in files:
            archive.writestr(zipfile.ZipInfo(member), content)
    return File(name, buffer.getvalue(), parts=tuple(path.absolute() for path in parts))


def is_same_file(one: Path, other: Path) -> bool:
    """Whether both exist and are one file, by whatever names."""
    try:
        return one.samefile(other)
    except OSError:
        return False


def checksum_of(path: Path) -> str:
    """For a file that is too large to hold."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _is_upload(entry: object) -> bool:
    return isinstance(entry, Mapping) and isinstance(entry.get("content"), bytes | bytearray | memoryview)


def _from_memory(name: str, content: bytes | bytearray | memoryview) -> File:
    _check_size(name, len(content))
    return File(name, bytes(content))


def _from_path(given: PathLike) -> File:
    try:
        path = Path(given).expanduser().absolute()
        if path.is_dir():
            raise InputError(f"{given} is a folder. Name a file in it.")
        if not path.is_file():
            raise InputError(f"There is no file {str(given)!r} (looked for {path}).")
        _check_size(path.name, path.stat().st_size)
        return File(path.name, path.read_bytes(), path)
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot read {str(given)[:200]!r}: {reason_of(error)}.") from error


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} has {size / 1e6:.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:.0f} MB. Split it."
        )


def reason_of(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


def portable_name(name: str) -> str:
    """`name` as one path component that every system accepts."""
    name = re.sub(r"[^\w.\- ]", "_", name).strip(". ")[-100:] or "input"
    reserved = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", name, re.IGNORECASE)
    return f"_{name}" if reserved else name


def bundled(*parts: str) -> Path:
    """A path in ``notebooks`` or ``data-samples``: inside a wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[2]
    root = package / "_bundled"
    return (root if root.is_dir() else package.parents[1]).joinpath(*parts)
