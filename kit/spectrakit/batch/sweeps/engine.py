"""Feed a sweep's points to a dask cluster, a few at a time, so that memory stays flat."""

import itertools
import secrets
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from spectrakit.batch.sweeps import watch
from spectrakit.batch.sweeps.cluster import connected
from spectrakit.core.sweep.points import Solved, failed

Task = Callable[[Any], Solved]
#: A point's number, and the argument that the task gets for it.
Numbered = tuple[int, Any]

#: Quick points go in batches of about this length, since dask spends milliseconds on each task.
_BATCH_SECONDS = 0.5
_LARGEST_BATCH = 32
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
    with connected(client) as client:
        feeder = _Feeder(client, task, iter(points), timeout)
        try:
            while True:
                threads = _threads_per_worker(client)
                on_wait(len(threads))
                # One batch more than there are threads, so that none of them waits for us.
                feeder.fill(most_batches=sum(threads) + 1)
                if feeder.is_done:
                    return
                yield from feeder.finished_points()
        except CancelledError:
            raise ConnectionError(_LOST) from None
        finally:
            feeder.stop()


def _threads_per_worker(client: Any) -> list[int]:
    if client.status != "running":
        raise ConnectionError(_LOST)
    return list(client.nthreads().values())


class _Feeder:
    """The batches of one sweep that are on the cluster, and the points that wait for their turn."""

    def __init__(self, client: Any, task: Task, waiting: Iterator[Numbered], timeout: float | None) -> None:
        self._client = client
        self._task = task
        self._waiting = waiting
        self._timeout = timeout
        self._sweep_id = secrets.token_hex(8)
        self._batch_size = 1
        self._running: dict[Any, list[Numbered]] = {}
        self._has_news = threading.Event()
        # Dask blames every task on a worker that dies. So these run last and alone, to find the true cause.
        self._suspects = deque[Numbered]()
        self._is_trying_suspects = False

    @property
    def is_done(self) -> bool:
        return not self._running

    def fill(self, most_batches: int) -> None:
        while len(self._running) < most_batches:
            batch = list(itertools.islice(self._waiting, self._batch_size))
            if not batch:
                break
            self._submit(batch)
        if not self._running and self._suspects:
            self._is_trying_suspects = True
            self._submit([self._suspects.popleft()])

    def _submit(self, batch: list[Numbered]) -> None:
        # Inside a partial, no value can be taken for a task or a key.
        work = partial(_solve_batch, self._task, batch, self._sweep_id, self._timeout)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(work, key=f"spectrakit-{secrets.token_hex(12)}")
        self._running[future] = batch
        future.add_done_callback(lambda _: self._has_news.set())

    def finished_points(self) -> Iterator[tuple[int, Solved]]:
        """Those that have finished, after waiting up to a second for any."""
        self._has_news.wait(1)
        self._has_news.clear()
        for future in [each for each in self._running if each.done()]:
            batch = self._running[future]
            outcomes = self._outcomes_of(future, batch)
            del self._running[future]
            future.release()
            yield from zip((number for number, _ in batch), outcomes, strict=False)

    def _outcomes_of(self, future: Any, batch: list[Numbered]) -> list[Solved]:
        """One for each point, or none if the batch must run again."""
        from distributed import KilledWorker

        try:
            done: _SolvedBatch = future.result()
        except KilledWorker:
            if self._is_trying_suspects:
                return [Solved(failure=_DEADLY)]
            self._suspects += batch
            return []
        except CancelledError:
            raise
        except Exception as error:
            return [failed(error)] * len(batch)
        fitting = int(_BATCH_SECONDS * len(batch) / done.seconds)
        self._batch_size = min(max(fitting, 1), _LARGEST_BATCH)
        return done.outcomes

    def stop(self) -> None:
        """Leave nothing of this sweep on the cluster."""
        if self._client.status == "running":
            with suppress(OSError):
                self._client.run(watch.stop, self._sweep_id, on_error="ignore")
                self._client.cancel(list(self._running))


class _SolvedBatch(NamedTuple):
    outcomes: list[Solved]
    seconds: float


def _solve_batch(task: Task, batch: list[Numbered], sweep_id: str, timeout: float | None) -> _SolvedBatch:
    start = time.perf_counter()
    outcomes = [
        watch.watched(partial(task, argument), sweep_id, number, timeout) for number, argument in batch
    ]
    return _SolvedBatch(outcomes, seconds=max(time.perf_counter() - start, 1e-6))
