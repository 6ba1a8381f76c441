"""A file to be read, on disk or in memory, with a limit on what it may unpack to."""

import gzip
import io
import os
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import IO

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File, as_file
from spectrakit.core.wording import quoted
from spectrakit.io.files.decoding import decode

#: A file may unpack to `FREE_BYTES`, and `MOST_RATIO` times its own size more.
FREE_BYTES = 250_000_000
MOST_RATIO = 50
GZIP_START = b"\x1f\x8b"
_HIGHEST_LIMIT = 2**62  # stands for infinity, which is no integer
_HEAD_BYTES = 1 << 16
_CHUNK_BYTES = 1 << 18


def path_in(given: object) -> str | None:
    """The path that `given` spells, with ``~`` expanded, or None if it is no text or path.

    Test it with ``os.path``, which answers False where pathlib raises, as for text too long to be a name.
    """
    return os.path.expanduser(given) if isinstance(given, str | os.PathLike) else None  # noqa: PTH111


class Source:
    """A path or an upload. A file on disk is read in pieces, so it may be larger than a `File`.

    Attributes
    ----------
    name
        The file's name, without its folder.
    path
        Where it lies, if it is on disk.
    limit
        The bytes that it may unpack to.
    """

    def __init__(self, given: object, max_bytes: float | None = None) -> None:
        self.path: Path | None = None
        self._content: bytes | None = None
        path = path_in(given)
        if path and os.path.isfile(path):  # noqa: PTH113
            self.path = Path(path).absolute()
            self.name = self.path.name
            size = self.path.stat().st_size
        elif file := as_file(given):
            self.path = file.path
            self.name = file.name
            self._content = file.content
            size = len(file.content)
        else:
            raise InputError(f"A spectrum is read from a file's path or an upload, not from {quoted(given)}.")
        if max_bytes is None:
            max_bytes = FREE_BYTES + MOST_RATIO * size
        elif not (isinstance(max_bytes, int | float) and max_bytes > 0):
            raise InputError(f"max_bytes must be a number above 0, not {quoted(max_bytes)}.")
        self.limit = int(min(max_bytes, _HIGHEST_LIMIT))

    def check(self, unpacked_bytes: float) -> None:
        """Refuse the file if this is more than it may unpack to."""
        if unpacked_bytes > self.limit:
            raise InputError(
                f"{self.name} unpacks to more than {self.limit / 1e6:.4g} MB, which is the limit for a "
                "file of its size. If it is sound, read it with sk.read and a larger max_bytes."
            )

    def chunks(self) -> Iterator[bytes]:
        """The content in pieces, without its gzip wrapping."""
        try:
            with self._open() as stored:
                is_gzip = stored.read(len(GZIP_START)) == GZIP_START
                stored.seek(0)
                stream = gzip.GzipFile(fileobj=stored) if is_gzip else stored
                total = 0
                while chunk := stream.read(_CHUNK_BYTES):
                    total += len(chunk)
                    if is_gzip:
                        self.check(total)
                    yield chunk
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{self.name} is a damaged gzip file ({error}). Copy it again.") from None
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror or error}.") from None

    def _open(self) -> IO[bytes]:
        if self._content is None and self.path:
            return self.path.open("rb")
        return io.BytesIO(self._content or b"")

    @cached_property
    def head(self) -> bytes:
        """The start of the content, which is enough to tell its format."""
        return next(self.chunks(), b"")[:_HEAD_BYTES]

    @cached_property
    def content(self) -> bytes:
        """All of the content, without its gzip wrapping."""
        # A first pass keeps nothing, so that a file past the limit is refused before it fills the memory.
        for _ in self.chunks():
            pass
        return b"".join(self.chunks())

    def text(self, encoding: str | None) -> str:
        """The content as text, in which every line ends with a bare line feed."""
        text, _ = decode(File(self.name, self.content), encoding)
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def file(self) -> File:
        """The file in memory, as it is stored."""
        if self._content is None:
            return as_file(self.path)  # type: ignore[return-value]
        return File(self.name, self._content, self.path)
