"""Write a netCDF-4 file that survives a full disk.

HDF5 cannot recover from a failed write: it ends the whole process when the file is closed. So it writes
through a stream that never tells it of one, and the error is raised once HDF5 is done.
"""

import io
import itertools
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import xarray as xr
from xarray.backends import H5NetCDFStore

from spectrakit.core.store.files import PathLike
from spectrakit.core.store.writing import replacing


class _UnfailingStream(io.RawIOBase):
    """A file that keeps its first `failure` to itself, and from then on holds what is written in memory."""

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        self._position = 0
        self._size = 0
        self._unwritten: list[tuple[int, bytes]] = []
        self.failure: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}[whence]
        self._position = origin + offset
        return self._position

    def tell(self) -> int:
        return self._position

    def write(self, buffer: Any) -> int:
        content = memoryview(buffer).cast("B")
        if self.failure is None:
            try:
                self._file.seek(self._position)
                written = 0
                while written < len(content):
                    written += self._file.write(content[written:])
            except OSError as error:
                self.failure = error.with_traceback(None)
        if self.failure is not None:
            self._unwritten.append((self._position, bytes(content)))
        self._position += len(content)
        self._size = max(self._size, self._position)
        return len(content)

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        start = self._position
        self._file.seek(start)
        target[:] = self._file.read(len(target)).ljust(len(target), b"\0")
        for offset, content in self._unwritten:
            low = max(offset, start)
            high = min(offset + len(content), start + len(target))
            if low < high:
                target[low - start : high - start] = content[low - offset : high - offset]
        self._position += len(target)
        return len(target)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        if self.failure is None:
            try:
                self._file.truncate(self._size)
            except OSError as error:
                self.failure = error.with_traceback(None)
        return self._size


class _LazyWrite(NamedTuple):
    """A dask array, and the variable in the file that it goes to."""

    source: Any
    target: Any


class _Writer:
    """What xarray hands each variable's values to. Lazy ones wait in `lazy`."""

    def __init__(self) -> None:
        self.lazy: list[_LazyWrite] = []

    def add(self, source: Any, target: Any) -> None:
        if hasattr(source, "dask"):
            self.lazy.append(_LazyWrite(source, target))
        else:
            target[...] = source


class NetcdfDraft:
    """An open file. `file` is the ``h5netcdf.File``, for variables that are filled piece by piece."""

    def __init__(self, file: Any, stream: _UnfailingStream) -> None:
        self.file = file
        self._stream = stream

    def check(self) -> None:
        """Raise if a write has failed. Call it now and then, or the rest piles up in memory."""
        if self._stream.failure is not None:
            raise self._stream.failure

    def add(self, dataset: xr.Dataset, group: str = "/") -> None:
        """Write a Dataset. Its lazy variables are computed a few blocks at a time."""
        writer = _Writer()
        # to_netcdf would open the file again for each group, and import dask.distributed.
        dataset.dump_to_store(H5NetCDFStore(self.file, group=group, mode="w"), writer=writer)
        self.check()
        # Variables that are cut alike usually come from one calculation, which must not be repeated.
        cut_alike = defaultdict(list)
        for write in writer.lazy:
            cut_alike[write.source.chunks[:2]].append(write)
        for chunks, writes in cut_alike.items():
            self._write_blocks(writes, chunks)

    def _write_blocks(self, writes: list[_LazyWrite], chunks: tuple[tuple[int, ...], ...]) -> None:
        import dask.base
        from dask.system import CPU_COUNT

        block_numbers = itertools.product(*(range(len(sizes)) for sizes in chunks))
        regions = itertools.product(*(_slices(sizes) for sizes in chunks))
        pieces = zip(block_numbers, regions, strict=True)
        while batch := list(itertools.islice(pieces, 2 * CPU_COUNT)):
            wanted = [[write.source.blocks[number] for write in writes] for number, _ in batch]
            (computed,) = dask.base.compute(wanted)  # type: ignore[no-untyped-call]
            for (_, region), blocks in zip(batch, computed, strict=True):
                for write, block in zip(writes, blocks, strict=True):
                    write.target[region] = block
            self.check()


def _slices(sizes: tuple[int, ...]) -> list[slice]:
    edges = [0, *itertools.accumulate(sizes)]
    return [slice(start, stop) for start, stop in itertools.pairwise(edges)]


@contextmanager
def writing_netcdf(path: PathLike) -> Iterator[NetcdfDraft]:
    """A draft that replaces `path` if the block succeeds. Raises `WriteError` if it cannot be written."""
    import h5netcdf

    with replacing(path) as draft_path, io.FileIO(draft_path, "w+") as raw:
        stream = _UnfailingStream(raw)
        with h5netcdf.File(stream, "w", decode_vlen_strings=True) as file:
            draft = NetcdfDraft(file, stream)
            yield draft
        draft.check()
