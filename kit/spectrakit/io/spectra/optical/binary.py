"""Numbers and text at fixed places in a binary file, with each place checked against its size."""

from typing import Any

import numpy as np

from spectrakit.io.spectra.records import Array, Records


class Binary:
    """The bytes of the file that `records` is read from. Places are in bytes, and types are numpy's codes."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self.content = records.source.content

    def require(self, end: float, what: str) -> None:
        """Refuse the file unless it reaches to the byte `end`, where `what` ends."""
        if not 0 <= end <= len(self.content):
            raise self._records.error(
                f"{what} would end at byte {end}, but the file has {len(self.content)}. "
                "It is cut short or damaged."
            )

    def array(self, dtype: str, start: int, count: int) -> Array:
        is_possible = start >= 0 and count >= 0
        end = start + count * np.dtype(dtype).itemsize if is_possible else -1
        self.require(end, f"{count} values")
        return np.frombuffer(self.content, dtype, count, start)

    def number(self, dtype: str, start: int) -> Any:
        self.require(start + np.dtype(dtype).itemsize, "a header")
        return self.array(dtype, start, 1).item()

    def text(self, start: int, size: int) -> str:
        """The text in a field of `size` bytes, up to its first zero byte."""
        return self.content[start : start + size].partition(b"\0")[0].decode("latin-1").strip()
