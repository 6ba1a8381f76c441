"""Reach a dask cluster, or start one on this machine."""

import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from spectrakit._version import __version__
from spectrakit.batch.sweeps.watch import TIMED_OUT_VARIABLE
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted

CONNECT_S = 5
_START_S = 120
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A ``Client`` for a scheduler's address. One that is given stays open afterwards."""
    from distributed import Client

    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                opened = Client(client, timeout=CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
            except (OSError, ValueError) as error:
                reason = f"no answer in {CONNECT_S} s" if isinstance(error, OSError) else error
                raise InputError(
                    f"Cannot reach a dask scheduler at {quoted(client)}: {reason}. Check that it is running, "
                    "and give its address as tcp://host:8786."
                ) from None
            client = stack.enter_context(opened)
        if not isinstance(client, Client) or client.status != "running":
            raise InputError(f"client must be an open dask Client or an address, not {quoted(client)}.")
        for address, version in client.run(metadata.version, "spectrakit", on_error="return").items():
            if version != __version__:
                has = f"spectrakit {version}" if isinstance(version, str) else "no spectrakit"
                raise InputError(f"The worker {address} has {has}. Install version {__version__} there.")
        yield client


def usual_workers() -> int:
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """A ``Client`` of so many processes with one thread each, which listen on 127.0.0.1 only.

    The workers are programs of their own. Those of dask's ``LocalCluster`` would run the user's script
    again as they start, and would each take the terminal's Ctrl-C.
    """
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        cluster = LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=0,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(cluster)
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--nthreads=1", "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command += [
            "--no-nanny",
            "--memory-limit=0",
            f"--death-timeout={_START_S}",
            f"--local-directory={scratch}",
        ]
        environment = os.environ | dict.fromkeys(_BLAS_THREADS, "1") | {"TMPDIR": str(scratch)}
        environment[TIMED_OUT_VARIABLE] = str(scratch)
        # The workers must find an analysis of the user's own wherever this process does.
        environment["PYTHONPATH"] = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
        log = stack.enter_context((scratch / "workers.log").open("wb"))
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        crew = _Crew(partial(subprocess.Popen, command, env=environment, **_apart_from_terminal(), **streams))
        stack.callback(crew.end)
        crew.start(workers)
        client = stack.enter_context(Client(cluster, set_as_default=False))  # type: ignore[no-untyped-call]
        end = time.monotonic() + _START_S
        while not client.nthreads():
            if time.monotonic() > end or all(each.poll() is not None for each in crew.processes):
                said = Path(log.name).read_text(encoding="utf-8", errors="replace")[-500:]
                raise ChildProcessError(f"The local workers did not start. They said: {said}")
            time.sleep(0.05)
        threading.Thread(target=crew.replace_the_dead, daemon=True).start()
        yield client


def _apart_from_terminal() -> dict[str, Any]:
    """Options of `subprocess.Popen` for a process that the terminal's Ctrl-C does not reach."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


class _Crew:
    """The worker processes. This does the job of dask's nannies, which would double the time to start."""

    def __init__(self, launch: Callable[[], Any]) -> None:
        self._launch = launch
        self._lock = threading.Lock()
        self._ended = threading.Event()
        self.processes: list[Any] = []

    def start(self, count: int) -> None:
        for _ in range(count):
            self.processes.append(self._launch())

    def replace_the_dead(self) -> None:
        while not self._ended.wait(0.2):
            with self._lock:
                for at, process in enumerate(self.processes):
                    if process.poll() is not None and not self._ended.is_set():
                        self.processes[at] = self._launch()

    def end(self) -> None:
        """They hold nothing that is worth waiting for."""
        with self._lock:
            self._ended.set()
            for process in self.processes:
                process.kill()
                process.wait()
