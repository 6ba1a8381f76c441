"""Feed a sweep's points to a dask cluster, a few at a time, so that memory stays flat."""

import itertools
import secrets
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from spectrakit.batch.sweeps import watch
from spectrakit.batch.sweeps.cluster import connected
from spectrakit.core.sweep.points import Solved, failed

Task = Callable[[Any], Solved]
Numbered = tuple[int, Any]
#: Quick points go in batches of about this length, since dask spends milliseconds on each task.
_BATCH_S, _LARGEST_BATCH = 0.5, 32
_DEADLY = "Every worker that tried this point died. It may need more memory."
_LOST = "The dask scheduler was lost, or it cancelled the work."


def solve_on(
    client: Any,
    task: Task,
    points: Iterable[Numbered],
    timeout: float | None = None,
    on_wait: Callable[[int], None] = lambda workers: None,
) -> Generator[tuple[int, Solved], None, None]:
    """Each point's number and outcome, as they finish. `on_wait` hears how many workers there are."""
    from distributed import KilledWorker

    sweep, waiting, size, news = secrets.token_hex(8), iter(points), 1, threading.Event()
    running: dict[Any, list[Numbered]] = {}
    # Dask blames every task on a worker that dies. So these run last and alone, to find the true cause.
    suspects, is_alone = deque[Numbered](), False

    def submit(batch: list[Numbered]) -> None:
        # Inside a partial, no value can be taken for a task or a key.
        work = partial(_solve_batch, task, [argument for _, argument in batch], sweep, timeout)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = client.submit(work, key=f"spectrakit-{secrets.token_hex(12)}")
        running[future] = batch
        future.add_done_callback(lambda _: news.set())

    with connected(client) as client:
        try:
            while True:
                threads = _threads(client)
                on_wait(len(threads))
                while len(running) <= sum(threads) and (batch := list(itertools.islice(waiting, size))):
                    submit(batch)
                if not running and not suspects:
                    return
                if not running:
                    is_alone = True
                    submit([suspects.popleft()])
                news.wait(1)
                news.clear()
                for future in [each for each in running if each.done()]:
                    batch = running[future]
                    try:
                        outcomes, seconds = future.result()
                        size = min(max(int(_BATCH_S * len(batch) / seconds), 1), _LARGEST_BATCH)
                    except KilledWorker:
                        outcomes = [Solved(failure=_DEADLY)] if is_alone else []
                        suspects += [] if is_alone else batch
                    except CancelledError:
                        raise
                    except Exception as error:
                        outcomes = [failed(error)] * len(batch)
                    del running[future]
                    future.release()
                    yield from zip((number for number, _ in batch), outcomes, strict=False)
        except CancelledError:
            raise ConnectionError(_LOST) from None
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.run(watch.stop, sweep, on_error="ignore")
                    client.cancel(list(running))


def _threads(client: Any) -> list[int]:
    if client.status != "running":
        raise ConnectionError(_LOST)
    return list(client.nthreads().values())


def _solve_batch(
    task: Task, arguments: list[Any], sweep: str, timeout: float | None
) -> tuple[list[Solved], float]:
    start = time.perf_counter()
    outcomes = [watch.watched(task, argument, sweep, timeout) for argument in arguments]
    return outcomes, max(time.perf_counter() - start, 1e-6)
