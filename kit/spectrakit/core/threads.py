"""Keep linear algebra on one thread while a result is computed.

Our matrices are small, so more threads only wait for each other, many times over on a busy machine.
The number of threads also changes the order of sums, and so the last digits of a replayed result.
"""

import functools
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController


class _ProcessLimit:
    """OpenBLAS's limit holds for the whole process: the first computation sets it, and the last lifts it.

    threadpoolctl obeys only the thread that set the limit, so a helper thread does both. That thread ends
    with the limit, since a forked process would wait for it in vain.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._computations: set[object] = set()
        self._helper: ThreadPoolExecutor | None = None
        self._limits = ExitStack()
        self._limited_libraries: Any = None

    def acquire(self, computation: object, libraries: Any) -> None:
        with self._lock:
            self._computations.add(computation)
            if self._helper is None:
                self._helper = ThreadPoolExecutor(1)
            if libraries is not self._limited_libraries:
                self._helper.submit(self._set, libraries).result()

    def release(self, computation: object) -> None:
        with self._lock:
            self._computations.discard(computation)
            if self._computations or self._helper is None:
                return
            helper = self._helper
            self._helper = None
            self._limited_libraries = None
            with helper:
                helper.submit(self._limits.close).result()

    def _set(self, libraries: Any) -> None:
        self._limits.enter_context(libraries.limit(limits=1, user_api="blas"))
        self._limited_libraries = libraries


class _ThisThread(threading.local):
    is_limited = False


_process_limit = _ProcessLimit()
_this_thread = _ThisThread()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit every BLAS library to one thread in this block. A block inside another costs nothing."""
    if _this_thread.is_limited:
        yield
        return
    computation = object()
    libraries = _loaded_libraries(len(sys.modules))
    try:
        _this_thread.is_limited = True
        _process_limit.acquire(computation, libraries)
        # Libraries built on OpenMP have a limit for each thread instead.
        with libraries.limit(limits=1, user_api="blas"):
            yield
    finally:
        _this_thread.is_limited = False
        _process_limit.release(computation)


@functools.lru_cache(maxsize=1)
def _loaded_libraries(module_count: int) -> Any:
    """Finding them takes milliseconds, so it is repeated only after an import, which may have loaded one."""
    return ThreadpoolController()
