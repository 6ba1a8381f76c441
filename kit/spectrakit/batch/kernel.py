"""A kernel that is this interpreter, whatever the user has registered as ``python3``."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from spectrakit.batch.watch import KERNEL_KILLERS


def own_kernel() -> dict[str, Any]:
    """The content of a kernel.json."""
    return get_kernel_dict(python_arguments=["-Xfrozen_modules=off"]) | {
        "display_name": "Python 3 (spectrakit)"
    }


@contextmanager
def killable() -> Iterator[None]:
    """Let a sweep kill the kernel that this thread starts in the block. None outlives the block."""
    thread = threading.get_ident()
    KERNEL_KILLERS[thread] = lambda: None
    try:
        yield
    finally:
        KERNEL_KILLERS.pop(thread)()


class BatchKernelManager(AsyncKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if threading.get_ident() in KERNEL_KILLERS:
            KERNEL_KILLERS[threading.get_ident()] = self._kill

    def _kill(self) -> None:
        process = getattr(self.provisioner, "process", None)
        if process and process.poll() is None:
            with suppress(OSError):
                # The kernel leads a group, which holds whatever its cells started.
                os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()

    @property
    def kernel_spec(self) -> KernelSpec:
        spec = own_kernel()
        # The kernel's own log would come between the command's messages.
        spec["argv"] = [*spec["argv"], "--log-level=CRITICAL"]
        return KernelSpec(**spec, env={"SPECTRAKIT_DISPLAY": "static"})
