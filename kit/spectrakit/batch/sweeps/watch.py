"""On a worker: give up a point that takes too long, or whose sweep was stopped.

A point runs in a thread of its own, which the worker's thread watches. A notebook is ended by killing its
kernel. Nothing can safely end a computation inside this process, since it may hold a lock. So a worker that
we started ends itself and is replaced, and on anyone else's cluster the computation is left to finish.
"""

import asyncio
import math
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from spectrakit.core.sweep.points import Solved, failed

#: Only our own workers have this variable. It names a folder in which they note the points that timed out.
TIMED_OUT_VARIABLE = "SPECTRAKIT_TIMED_OUT"
#: For each thread that runs a kernel, what kills that kernel.
KERNEL_KILLERS: dict[int, Callable[[], None]] = {}
_KERNEL_PATIENCE_S = 10
_POLL_S = 0.05
_stopped_sweeps: set[str] = set()
_sweep_of_thread: dict[threading.Thread, str] = {}


class _IdleKernels:
    """Kernels between two points. One that waits too long is ended, since its sweep may have died."""

    def __init__(self) -> None:
        self._timers: dict[Any, threading.Timer] = {}

    def put(self, kernel: Any, seconds: float) -> None:
        timer = threading.Timer(seconds, self._discard_if_idle, [kernel])
        timer.daemon = True
        self._timers[kernel] = timer
        timer.start()

    def _discard_if_idle(self, kernel: Any) -> None:
        if self._timers.pop(kernel, None):
            kernel.discard()

    def take(self) -> Any:
        """A kernel, or None if there is none."""
        try:
            kernel, timer = self._timers.popitem()
        except KeyError:
            return None
        timer.cancel()
        return kernel


IDLE_KERNELS = _IdleKernels()


def watched(work: Callable[[], Solved], sweep_id: str, number: int, timeout: float | None) -> Solved:
    """The outcome of point `number` of a sweep, which is a failure if it needs over `timeout` seconds."""
    timed_out = Solved(failure=f"Timed out after {timeout or 0:g} s.")
    note = _note_of_time_out(sweep_id, number)
    if timeout and note and note.exists():
        return timed_out  # Dask has sent it again, since its worker ended.
    outcome: list[Solved] = []

    def work_and_keep() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            outcome.append(failed(error))

    thread = threading.Thread(target=work_and_keep, daemon=True)
    deadline = time.monotonic() + (timeout or math.inf)
    _sweep_of_thread[thread] = sweep_id
    try:
        if sweep_id not in _stopped_sweeps:
            thread.start()
        while thread.is_alive() and sweep_id not in _stopped_sweeps and time.monotonic() < deadline:
            thread.join(_POLL_S)
        if outcome:
            return outcome[0]
        _kill_kernel(thread)
    finally:
        del _sweep_of_thread[thread]
    if sweep_id in _stopped_sweeps:
        return Solved(failure="The sweep was stopped.")
    if note and thread.is_alive():
        note.touch()
        _discard_idle_kernels()
        os._exit(1)
    return timed_out


def _note_of_time_out(sweep_id: str, number: int) -> Path | None:
    folder = os.environ.get(TIMED_OUT_VARIABLE)
    return Path(folder, f"{sweep_id}-{number}") if folder else None


def _kill_kernel(thread: threading.Thread) -> None:
    """Kill the thread's kernel, if it has one or starts one within a second, and wait for it to notice."""
    deadline = time.monotonic() + 1
    has_killed = False
    while thread.ident and thread.is_alive() and time.monotonic() < deadline:
        if kill := KERNEL_KILLERS.get(thread.ident):
            kill()
            if not has_killed:
                deadline = time.monotonic() + _KERNEL_PATIENCE_S
            has_killed = True
        thread.join(_POLL_S)


def _discard_idle_kernels() -> None:
    while kernel := IDLE_KERNELS.take():
        kernel.discard()


async def stop(sweep_id: str) -> None:
    """End this worker's points of a sweep, and return once their kernels are gone."""
    _stopped_sweeps.add(sweep_id)
    while sweep_id in list(_sweep_of_thread.values()):
        await asyncio.sleep(_POLL_S)
    _discard_idle_kernels()
