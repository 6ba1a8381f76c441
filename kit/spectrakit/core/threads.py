"""Keep linear algebra on one thread while a result is computed."""

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

# The limit holds for the whole process, so it is lifted only when the last computation ends.
_lock, _limits, _limited, _users = threading.Lock(), ExitStack(), set[type](), list[object]()


@contextmanager
def one_thread(analysis_class: type) -> Iterator[None]:
    """Our matrices are small, so more threads only wait for each other, many times over on a busy machine.

    The number of threads also changes the order of sums, and so the last digits of a replayed result.
    """
    user = object()
    try:
        with _lock:
            _users.append(user)
            if analysis_class not in _limited:
                _limits.enter_context(_controller(analysis_class).limit(limits=1, user_api="blas"))
                _limited.add(analysis_class)
        yield
    finally:
        with _lock:
            _users[:] = [each for each in _users if each is not user]
            if not _users:
                _limited.clear()
                _limits.close()


@functools.cache
def _controller(_: type) -> Any:
    # Finding the libraries takes milliseconds, so it is done once for each analysis, after its imports.
    return ThreadpoolController()
