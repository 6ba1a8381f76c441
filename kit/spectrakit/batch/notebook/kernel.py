"""A kernel that is this interpreter, whatever the user has registered as ``python3``."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from spectrakit.batch.sweeps import watch

#: A kernel is replaced after so many points, so that what it leaks cannot add up.
_MOST_USES = 50
_IDLE_S = 60


def own_kernel() -> dict[str, Any]:
    """The content of a kernel.json."""
    return get_kernel_dict(python_arguments=["-Xfrozen_modules=off"]) | {
        "display_name": "Python 3 (spectrakit)"
    }


class BatchKernelManager(AsyncKernelManager):
    """A sweep can kill its kernel from another thread."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.uses = 0
        self.last_client: Any = None
        self.answer_to_this_thread()

    @property
    def kernel_spec(self) -> KernelSpec:
        spec = own_kernel()
        # The kernel's own log would come between the command's messages.
        spec["argv"] = [*spec["argv"], "--log-level=CRITICAL"]
        return KernelSpec(**spec, env={"SPECTRAKIT_DISPLAY": "static"})

    def client(self, **options: Any) -> Any:
        self.last_client = super().client(**options)
        return self.last_client

    def answer_to_this_thread(self) -> None:
        watch.KERNEL_KILLERS[threading.get_ident()] = self.kill

    def kill(self) -> None:
        process = getattr(self.provisioner, "process", None)
        if process and process.poll() is None:
            with suppress(OSError):
                _kill_what_it_started(process.pid)
                process.kill()
            process.wait()

    def discard(self) -> None:
        self.kill()
        self.cleanup_connection_file()
        self.context.destroy(linger=0)


def _kill_what_it_started(kernel_pid: int) -> None:
    if hasattr(os, "killpg"):
        # The kernel leads a group, which holds whatever its cells started.
        os.killpg(kernel_pid, signal.SIGKILL)
        return
    # Windows has no such groups.
    with suppress(psutil.Error):
        for child in psutil.Process(kernel_pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


@contextmanager
def fresh_kernel() -> Iterator[dict[str, Any]]:
    """papermill's options for a kernel that does not outlive the block."""
    try:
        yield {"kernel_manager_class": BatchKernelManager}
    finally:
        watch.KERNEL_KILLERS.pop(threading.get_ident(), lambda: None)()


@contextmanager
def warm_kernel(home: Path) -> Iterator[dict[str, Any]]:
    """The same for a kernel that an earlier point has used, and whose imports are thus paid for.

    This is only for our templates, which leave nothing behind but their variables.
    """
    manager: Any = watch.IDLE_KERNELS.take()
    if manager and manager.provisioner.process.poll() is not None:
        manager.discard()
        manager = None
    manager = manager or BatchKernelManager(kernel_name="python3")
    manager.answer_to_this_thread()
    manager.uses += 1

    async def begin_again(**_: Any) -> None:
        code = f"import spectrakit.ui.frame.display; spectrakit.ui.frame.display.begin_again({str(home)!r})"
        reply = await manager.last_client.execute_interactive(code, silent=True, output_hook=lambda _: None)
        if reply["content"]["status"] != "ok":
            raise RuntimeError(f"The kernel could not be reset: {reply['content'].get('evalue')}")

    is_sound = False
    try:
        yield {"km": manager, "on_notebook_start": begin_again}
        is_sound = manager.uses < _MOST_USES
    finally:
        del watch.KERNEL_KILLERS[threading.get_ident()]
        if manager.last_client:
            manager.last_client.stop_channels()
        if is_sound:
            watch.IDLE_KERNELS.put(manager, _IDLE_S)
        else:
            manager.discard()
