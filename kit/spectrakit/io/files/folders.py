"""Several exports as one zip, so that a folder or an upload of many files travels like one file."""

import io
import os
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File, as_file, uploads_in, zipped
from spectrakit.core.wording import distinct

_ENDINGS = (
    ".csv",
    ".txt",
    ".tsv",
    ".xl",
    ".fin2",
    ".asc",
    ".xlsx",
    ".gz",
    ".integ",
    ".index",
    ".info",
    ".autob",
)
_DEPTH = 3
_MOST_BYTES, _MOST_FILES = 2_000_000_000, 50_000


def packed(folder: Path) -> File:
    """What may be an export, in the folder and two levels below it."""
    paths: list[Path] = []
    try:
        for depth in range(_DEPTH):
            paths += [
                path
                for path in folder.glob("*/" * depth + "*")
                if _is_wanted(path.relative_to(folder).as_posix()) and path.is_file()
            ]
            _check_size(folder.name, len(paths), 0)
        _check_size(folder.name, len(paths), sum(path.stat().st_size for path in paths))
        members = [(path.relative_to(folder).as_posix(), path.read_bytes()) for path in sorted(paths)]
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror or error}.") from None
    return File(folder.resolve().name, zipped("", members).content, folder.absolute())


def gathered(source: object) -> File | None:
    """A folder, a list of paths or several uploads, as one zip. None for anything else."""
    if isinstance(source, str | os.PathLike) and os.path.isdir(folder := os.path.expanduser(source)):  # noqa: PTH111, PTH112
        return packed(Path(folder))
    files = uploads_in(source)
    is_list = isinstance(source, list | tuple)
    if isinstance(source, list | tuple) and all(isinstance(each, str | os.PathLike) for each in source):
        files = [file for each in source if (file := as_file(each))]
    if len(files) < 2:
        return files[0] if files and is_list else None
    _check_size("The list of files", len(files), sum(len(each.content) for each in files))
    stems = distinct([Path(each.name).stem for each in files])
    members = [(stem + Path(each.name).suffix, each.content) for stem, each in zip(stems, files, strict=True)]
    return zipped(f"{len(files)} files", members)


def members_of(file: File, first_only: bool = False) -> list[File] | None:
    """In the order in which people number them. None if it is no zip, or is a workbook."""
    if not file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return None
            entries = [each for each in archive.infolist() if _is_wanted(each.filename)]
            _check_size(file.name, len(entries), sum(each.file_size for each in entries))
            entries = entries[:1] if first_only else entries
            return sorted((File(each.filename, archive.read(each)) for each in entries), key=_natural)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        return None


def _is_wanted(name: str) -> bool:
    is_hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in PurePosixPath(name).parts)
    return name.casefold().endswith(_ENDINGS) and not is_hidden


def _check_size(name: str, files: int, size: int) -> None:
    if files > _MOST_FILES or size > _MOST_BYTES:
        raise InputError(
            f"{name} holds more than {_MOST_FILES:,} files or {_MOST_BYTES / 1e9:.0f} GB, which is the "
            "limit. Split it."
        )


def _natural(file: File) -> list[tuple[int, str]]:
    parts = re.findall(r"\d{1,18}|\D+", file.name.casefold())
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts]
