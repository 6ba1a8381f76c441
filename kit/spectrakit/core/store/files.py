"""Take files in as bytes, and write files so that a failure loses nothing."""

import hashlib
import io
import os
import re
import secrets
import shutil
import stat
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spectrakit.core.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 200_000_000


@dataclass(frozen=True)
class File:
    """A file's bytes as they were when it was opened. `path` is None for an upload."""

    name: str
    content: bytes = field(repr=False)
    path: Path | None = None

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


def zipped(name: str, files: Iterable[tuple[str, bytes]]) -> File:
    """The parts as one file, which can be saved, hashed and sent."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for member, content in files:
            archive.writestr(zipfile.ZipInfo(member), content)
    return File(name, buffer.getvalue())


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
        raise InputError(f"Cannot read {str(given)[:200]!r}: {_reason(error)}.") from error


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} has {size / 1e6:.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:.0f} MB. Split it."
        )


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


@contextmanager
def replacing(target: PathLike) -> Iterator[Path]:
    """Yield a path beside `target`, and rename it to `target` if the block succeeds.

    Close whatever was opened on that path inside the block: Windows cannot rename an open file.
    """
    path = Path(target).expanduser().resolve()
    draft = path.with_name(f".draft-{secrets.token_hex(6)}{path.suffix}")
    try:
        if path.is_dir():
            raise InputError(f"{target} is a folder. Name a file in it.")
        if path.exists() and not path.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{target} is read-only. Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {_reason(error)}.") from error
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(target: PathLike, content: bytes) -> Path:
    with replacing(target) as draft:
        draft.write_bytes(content)
    return Path(target).expanduser()


def keep_in(folder: PathLike, file: File) -> Path:
    """Put `file` in `folder` under a portable name, never over a different file."""
    name = Path(portable_name(file.name))
    for stem in (name.stem, f"{name.stem}-{file.checksum[:8]}", f"{name.stem}-{secrets.token_hex(8)}"):
        path = Path(folder).expanduser().absolute() / f"{stem}{name.suffix}"
        if file.is_at(path):
            return path
        if not path.exists():
            break
    return write_bytes(path, file.content)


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
