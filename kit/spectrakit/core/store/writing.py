"""Write files so that a failure loses nothing, leaves nothing behind, and says why."""

import errno
import secrets
import shutil
import stat
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from spectrakit.core.errors import InputError, WriteError
from spectrakit.core.store.files import File, PathLike, portable_name, reason_of

#: Endings by which other programs choose how to open a file.
# fmt: off
_FORMAT_ENDINGS = frozenset({
    ".csv", ".doc", ".docx", ".htm", ".html", ".ipynb", ".jpeg", ".jpg", ".json", ".md", ".mzml", ".nc",
    ".pdf", ".png", ".pptx", ".py", ".svg", ".tex", ".tsv", ".txt", ".xls", ".xlsx", ".yaml", ".yml", ".zip",
})
# fmt: on
_NO_ROOM = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}


def check_ending(target: PathLike, what: str, endings: Collection[str]) -> None:
    """Refuse a name that promises another format than `what` is. The first of `endings` is the usual one."""
    ending = Path(target).suffix.lower()
    if ending in _FORMAT_ENDINGS and ending not in endings:
        raise InputError(f"{what} cannot be written as {ending}. End the name with {next(iter(endings))}.")


@contextmanager
def replacing(target: PathLike) -> Iterator[Path]:
    """Yield a path beside `target`, and rename it to `target` if the block succeeds.

    Close whatever was opened on that path inside the block: Windows cannot rename an open file.

    Raises
    ------
    WriteError
        In place of any `OSError`. The draft, and any folders that were made for it, are gone by then.
    """
    path = Path(target).expanduser().resolve()
    draft = path.with_name(f".draft-{secrets.token_hex(6)}{path.suffix}")
    new_folders: list[Path] = []
    try:
        if path.is_dir():
            raise InputError(f"{target} is a folder. Name a file in it.")
        if path.exists() and not path.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{target} is read-only. Choose another name.")
        new_folders = [folder for folder in path.parents if not folder.exists()]
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except InputError:
        raise
    except OSError as error:
        raise write_error(target, error) from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
            for folder in new_folders:
                folder.rmdir()  # It fails if anything was written there.


def write_error(target: PathLike, cause: OSError) -> WriteError:
    if cause.errno in _NO_ROOM:
        advice = "Make room there, or write to another place."
    else:
        advice = "Close it if it is open in another program, or write to another place."
    error = WriteError(f"Cannot write {target}: {reason_of(cause)}. {advice}")
    error.errno = cause.errno
    return error


def write_bytes(target: PathLike, content: bytes) -> Path:
    with replacing(target) as draft:
        draft.write_bytes(content)
    return Path(target).expanduser()


def write_all(contents: Mapping[Path, bytes]) -> list[Path]:
    """Write files that belong together. No old one is replaced until every new one is complete."""
    with ExitStack() as renames:
        for path, content in contents.items():
            renames.enter_context(replacing(path)).write_bytes(content)
            if path.exists():
                # Excel on Windows locks an open file. Find that out before any file is replaced.
                path.open("r+b").close()
    return list(contents)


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
