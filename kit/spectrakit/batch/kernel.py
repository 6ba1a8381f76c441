"""A kernel that is this interpreter, whatever the user has registered as ``python3``."""

from typing import Any

from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager


def own_kernel() -> dict[str, Any]:
    """The content of a kernel.json."""
    return get_kernel_dict(python_arguments=["-Xfrozen_modules=off"]) | {
        "display_name": "Python 3 (spectrakit)"
    }


class BatchKernelManager(AsyncKernelManager):
    @property
    def kernel_spec(self) -> KernelSpec:
        spec = own_kernel()
        # The kernel's own log would come between the command's messages.
        spec["argv"] = [*spec["argv"], "--log-level=CRITICAL"]
        return KernelSpec(**spec, env={"SPECTRAKIT_DISPLAY": "static"})
