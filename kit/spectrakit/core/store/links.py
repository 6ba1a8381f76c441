"""Files that are too large to hold, and are read again whenever their values are used."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import checksum_of


@dataclass(frozen=True)
class Link:
    """A file, with its size and the time of its last change as they were when it was opened."""

    path: Path
    size: int
    modified_ns: int

    @classmethod
    def to(cls, path: Path) -> "Link":
        status = path.stat()
        return cls(path, status.st_size, status.st_mtime_ns)

    def check(self) -> None:
        """Raise `InputError` if the file is no longer the same, since new values would mix with old."""
        try:
            is_same = Link.to(self.path) == self
        except OSError:
            is_same = False
        if not is_same:
            raise InputError(
                f"{self.path} has changed or gone since it was opened. It is too large to hold in memory, so "
                "what was computed from it would be mixed with other values. Open it again."
            )

    def checksum(self) -> str:
        """That of the file as it was opened."""
        self.check()
        checksum = checksum_of(self.path)
        self.check()
        return checksum

    def guarding(self, dataset: xr.Dataset) -> xr.Dataset:
        """`dataset`, whose lazy arrays check the file after each block that they read."""
        guarded = dataset.copy()
        for values in guarded.variables.values():
            if values.chunks:
                values.data = values.data.map_blocks(
                    self._checked, dtype=values.dtype, meta=np.empty((0,) * values.ndim, values.dtype)
                )
        return guarded

    def _checked(self, block: Any) -> Any:
        self.check()
        return block
