"""Numbers and text at fixed places in a binary file, with each place checked against its size."""

from typing import Any

import numpy as np

from spectrakit.io.spectra.records import Array, Records


class Binary:
    def __init__(self, records: Records) -> None:
        self._records, self.content = records, records.source.content

    def need(self, end: float, what: str) -> None:
        if not 0 <= end <= len(self.content):
            raise self._records.error(
                f"{what} would end at byte {end}, but the file has {len(self.content)}. "
                "It is cut short or damaged."
            )

    def array(self, kind: str, start: int, count: int) -> Array:
        self.need(
            start + count * np.dtype(kind).itemsize if min(start, count) >= 0 else -1, f"{count} values"
        )
        return np.frombuffer(self.content, kind, count, start)

    def number(self, kind: str, start: int) -> Any:
        self.need(start + np.dtype(kind).itemsize, "a header")
        return self.array(kind, start, 1).item()

    def text(self, start: int, size: int) -> str:
        return self.content[start : start + size].partition(b"\0")[0].decode("latin-1").strip()
