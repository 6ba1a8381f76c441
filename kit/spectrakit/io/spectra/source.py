"""A file to be read, on disk or in memory, with a limit on what it may unpack to."""

import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import IO

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File, as_file
from spectrakit.core.wording import quoted
from spectrakit.io.files.decoding import decode

#: A file may unpack to this many bytes, and this many times its own size more.
FREE_BYTES, MOST_RATIO = 250_000_000, 50
_HEAD_BYTES, _CHUNK_BYTES = 1 << 16, 1 << 18


class Source:
    """A file on disk is read in pieces, so it may be larger than a `File`."""

    def __init__(self, given: object, max_bytes: float | None = None) -> None:
        self.path: Path | None = None
        self._content: bytes | None = None
        if isinstance(given, str | os.PathLike) and os.path.isfile(path := os.path.expanduser(given)):  # noqa: PTH111, PTH113
            self.path = Path(path).absolute()
            self.name, size = self.path.name, self.path.stat().st_size
        elif file := as_file(given):
            self.name, self.path, self._content, size = file.name, file.path, file.content, len(file.content)
        else:
            raise InputError(f"A spectrum is read from a file's path or an upload, not from {quoted(given)}.")
        if max_bytes is not None and not (isinstance(max_bytes, int | float) and max_bytes > 0):
            raise InputError(f"max_bytes must be a number above 0, not {quoted(max_bytes)}.")
        self.limit = int(min(max_bytes or FREE_BYTES + MOST_RATIO * size, 2**62))

    def check(self, unpacked_bytes: float) -> None:
        if unpacked_bytes > self.limit:
            raise InputError(
                f"{self.name} unpacks to more than {self.limit / 1e6:.4g} MB, which is the limit for a "
                "file of its size. If it is sound, read it with sk.read and a larger max_bytes."
            )

    def chunks(self) -> Iterator[bytes]:
        """The content, without its gzip wrapping."""
        total = 0
        try:
            with ExitStack() as stack:
                stream: IO[bytes] | gzip.GzipFile = io.BytesIO(self._content or b"")
                if self._content is None and self.path:
                    stream = stack.enter_context(self.path.open("rb"))
                is_packed = stream.read(2) == b"\x1f\x8b"
                stream.seek(0)
                stream = gzip.GzipFile(fileobj=stream) if is_packed else stream
                while chunk := stream.read(_CHUNK_BYTES):
                    self.check((total := total + len(chunk)) if is_packed else 0)
                    yield chunk
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{self.name} is a damaged gzip file ({error}). Copy it again.") from None
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror or error}.") from None

    @cached_property
    def head(self) -> bytes:
        return next(self.chunks(), b"")[:_HEAD_BYTES]

    @cached_property
    def content(self) -> bytes:
        # A first pass keeps nothing, so that a file past the limit is refused before it fills the memory.
        for _ in self.chunks():
            pass
        return b"".join(self.chunks())

    def text(self, encoding: str | None) -> str:
        """With newlines only."""
        return decode(File(self.name, self.content), encoding)[0].replace("\r\n", "\n").replace("\r", "\n")

    def file(self) -> File:
        return as_file(self.path) if self._content is None else File(self.name, self._content, self.path)  # type: ignore[return-value]
