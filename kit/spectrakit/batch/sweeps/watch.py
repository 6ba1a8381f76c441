"""On a worker: give up a point that takes too long, or whose sweep was stopped."""

import asyncio
import ctypes
import math
import threading
import time
from collections.abc import Callable
from typing import Any

from spectrakit.core.sweep.points import Solved, failed

#: For each thread that runs a kernel, what kills that kernel.
KERNEL_KILLERS: dict[int, Callable[[], None]] = {}
_PATIENCE_S = 10
_stopped: set[str] = set()
_running: dict[threading.Thread, str] = {}


class _IdleKernels:
    """Kernels between two points. One that waits too long is ended, since its sweep may have died."""

    def __init__(self) -> None:
        self._timers: dict[Any, threading.Timer] = {}

    def put(self, kernel: Any, seconds: float) -> None:
        timer = threading.Timer(seconds, lambda: self._timers.pop(kernel, None) and kernel.discard())
        timer.daemon, self._timers[kernel] = True, timer
        timer.start()

    def take(self) -> Any:
        try:
            kernel, timer = self._timers.popitem()
        except KeyError:
            return None
        timer.cancel()
        return kernel


IDLE_KERNELS = _IdleKernels()


class _Abandoned(BaseException):
    """No ``except Exception`` in an analysis can swallow it."""


def watched(task: Callable[[Any], Solved], argument: Any, sweep: str, timeout: float | None) -> Solved:
    outcome: list[Solved] = []

    def work() -> None:
        try:
            outcome.append(task(argument))
        except BaseException as error:
            outcome.append(failed(error))

    thread, deadline = threading.Thread(target=work, daemon=True), time.monotonic() + (timeout or math.inf)
    _running[thread] = sweep
    try:
        if sweep not in _stopped:
            thread.start()
        while thread.is_alive() and sweep not in _stopped and time.monotonic() < deadline:
            thread.join(0.05)
        if outcome:
            return outcome[0]
        _abandon(thread)
    finally:
        del _running[thread]
    return Solved(
        failure="The sweep was stopped." if sweep in _stopped else f"Timed out after {timeout:g} s."
    )


def _abandon(thread: threading.Thread) -> None:
    """A thread inside one long call to compiled code ends only when that call returns."""
    end, is_told = time.monotonic() + _PATIENCE_S, False
    while thread.ident and thread.is_alive() and time.monotonic() < end:
        if kill := KERNEL_KILLERS.get(thread.ident):
            kill()
        elif not is_told:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident), ctypes.py_object(_Abandoned)
            )
            end = time.monotonic() + 1
        is_told = True
        thread.join(0.05)


async def stop(sweep: str) -> None:
    """End this worker's points of a sweep, and return once their kernels are gone."""
    _stopped.add(sweep)
    while sweep in list(_running.values()):
        await asyncio.sleep(0.05)
    while kernel := IDLE_KERNELS.take():
        kernel.discard()
