"""Keep linear algebra on one thread while a result is computed."""

import functools
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

# The limit holds for the whole process, so it is lifted only when the last computation ends.
_lock, _limits, _limited, _users = threading.Lock(), ExitStack(), set[type](), list[object]()
# threadpoolctl obeys only the thread that set OpenBLAS's limit, so one thread both sets and lifts it.
_keepers: list[ThreadPoolExecutor] = []


@contextmanager
def one_thread(analysis_class: type) -> Iterator[None]:
    """Our matrices are small, so more threads only wait for each other, many times over on a busy machine.

    The number of threads also changes the order of sums, and so the last digits of a replayed result.
    """
    user = object()
    limit = functools.partial(_controller(analysis_class).limit, limits=1, user_api="blas")
    try:
        with _lock:
            _users.append(user)
            if not _keepers:
                _keepers.append(ThreadPoolExecutor(1))
            if analysis_class not in _limited:
                _keepers[0].submit(lambda: _limits.enter_context(limit())).result()
                _limited.add(analysis_class)
        # Libraries built on OpenMP have a limit for each thread.
        with limit():
            yield
    finally:
        with _lock:
            _users[:] = [each for each in _users if each is not user]
            if not _users and _keepers:
                _limited.clear()
                with _keepers.pop() as keeper:
                    keeper.submit(_limits.close).result()


@functools.cache
def _controller(_: type) -> Any:
    # Finding the libraries takes milliseconds, so it is done once for each analysis, after its imports.
    return ThreadpoolController()
