"""Keep linear algebra on one thread while a result is computed."""

import functools
from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import ThreadpoolController


def one_thread(analysis_class: type) -> AbstractContextManager[Any]:
    """Our matrices are small, so more threads only wait for each other, many times over on a busy machine.

    The number of threads also changes the order of sums, and so the last digits of a replayed result.
    """
    limit: AbstractContextManager[Any] = _controller(analysis_class).limit(limits=1, user_api="blas")
    return limit


@functools.cache
def _controller(_: type) -> Any:
    # Finding the libraries takes milliseconds, so it is done once for each analysis, after its imports.
    return ThreadpoolController()
