"""Several exports as one zip, so that a folder or an upload of many files travels like one file."""

import io
import os
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File, as_file, uploads_in, zipped
from spectrakit.core.wording import distinct

# fmt: off
_EXPORT_ENDINGS = (
    ".csv", ".txt", ".tsv", ".xl", ".fin2", ".asc", ".xlsx", ".gz", ".integ", ".index", ".info", ".autob",
)
# fmt: on
# Hidden files, what macOS adds to a zip, and Excel's lock files.
_HIDDEN_PREFIXES = (".", "__MACOSX", "~$")
_LEVEL_PATTERNS = ("*", "*/*", "*/*/*")
_MOST_BYTES = 2_000_000_000
_MOST_FILES = 50_000
# A zip with members, and an empty one.
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
# Documents of Microsoft Office and of OpenDocument are zips that hold one of these.
_DOCUMENT_MEMBERS = frozenset({"[Content_Types].xml", "mimetype"})
_DIGITS_OR_TEXT = re.compile(r"\d{1,18}|\D+")


def packed(folder: Path) -> File:
    """A zip of whatever may be an export, in the folder and two levels below it."""
    try:
        paths = _exports_in(folder)
        _check_size(folder.name, files=len(paths), size=sum(path.stat().st_size for path in paths))
        members = [(path.relative_to(folder).as_posix(), path.read_bytes()) for path in sorted(paths)]
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror or error}.") from None
    return replace(zipped(folder.resolve().name, members, paths), path=folder.absolute())


def gathered(source: object) -> File | None:
    """A folder, a list of paths or several uploads, as one zip. A list of one gives that file itself.

    Anything else gives None, and that includes a single path or upload.
    """
    if isinstance(source, str | os.PathLike):
        # Unlike pathlib, these do not raise for text that is no possible path.
        folder = os.path.expanduser(source)  # noqa: PTH111
        if os.path.isdir(folder):  # noqa: PTH112
            return packed(Path(folder))

    files = uploads_in(source)
    if isinstance(source, list | tuple):
        if all(isinstance(item, str | os.PathLike) for item in source):
            files = [file for file in map(as_file, source) if file is not None]
        if len(files) == 1:
            return files[0]
    if len(files) < 2:
        return None

    _check_size("The list of files", files=len(files), size=sum(len(file.content) for file in files))
    # Files from different folders may have the same name.
    stems = distinct([Path(file.name).stem for file in files])
    members = [(stem + Path(file.name).suffix, file.content) for stem, file in zip(stems, files, strict=True)]
    return zipped(f"{len(files)} files", members, [file.path for file in files if file.path])


def members_of(file: File, first_only: bool = False) -> list[File] | None:
    """The exports in a zip, in the order in which people number them: ``run2`` before ``run10``.

    It gives None if `file` is no zip, is a damaged one, or is a workbook. With `first_only` just one member
    is unpacked, which is enough to tell whether there is any.
    """
    if not file.content.startswith(_ZIP_SIGNATURES):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            if _DOCUMENT_MEMBERS.intersection(archive.namelist()):
                return None
            entries = [entry for entry in archive.infolist() if _may_be_export(member_name(entry))]
            _check_size(file.name, files=len(entries), size=sum(entry.file_size for entry in entries))
            if first_only:
                entries = entries[:1]
            members = [File(member_name(entry), archive.read(entry)) for entry in entries]
            return sorted(members, key=_natural_order)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        return None


def member_name(entry: zipfile.ZipInfo) -> str:
    """Some of Windows's own tools write a zip's paths with backslashes."""
    return entry.filename.replace("\\", "/")


def _exports_in(folder: Path) -> list[Path]:
    """The count is checked after each level, so that a whole disk is refused before it has been searched."""
    paths = []
    for pattern in _LEVEL_PATTERNS:
        for path in folder.glob(pattern):
            if _may_be_export(path.relative_to(folder).as_posix()) and path.is_file():
                paths.append(path)
        _check_size(folder.name, files=len(paths))
    return paths


def _may_be_export(relative_path: str) -> bool:
    is_hidden = any(part.startswith(_HIDDEN_PREFIXES) for part in PurePosixPath(relative_path).parts)
    return relative_path.casefold().endswith(_EXPORT_ENDINGS) and not is_hidden


def _check_size(name: str, *, files: int, size: int = 0) -> None:
    if files > _MOST_FILES or size > _MOST_BYTES:
        raise InputError(
            f"{name} holds more than {_MOST_FILES:,} files or {_MOST_BYTES / 1e9:.0f} GB, which is the "
            "limit. Split it."
        )


def _natural_order(file: File) -> list[tuple[int, str]]:
    """A key for sorting, in which each run of digits counts by its value, and comes after text."""
    parts = _DIGITS_OR_TEXT.findall(file.name.casefold())
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts]
