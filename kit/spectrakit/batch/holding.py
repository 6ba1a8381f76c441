"""Hold an output folder, so that two batches cannot mix their results in it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import locket

from spectrakit.core.errors import InputError
from spectrakit.core.store.writing import write_error


@contextmanager
def holding(folder: Path, lock_path: Path) -> Iterator[None]:
    """Refuse `folder` if another batch is writing to it.

    The lock is the operating system's, on the file `lock_path`. It ends with its process, however that dies.
    """
    lock = locket.lock_file(str(lock_path.resolve()), timeout=0)
    try:
        lock_path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except locket.LockError:
        raise InputError(
            f"Another sweep or run is writing to {folder}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise write_error(folder, error) from error
    try:
        yield
    finally:
        lock.release()
