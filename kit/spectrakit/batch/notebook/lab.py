"""Lay out a working folder, and open JupyterLab in it."""

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spectrakit.batch.notebook.kernel import own_kernel
from spectrakit.core.errors import InputError
from spectrakit.core.store.files import MAX_FILE_BYTES, bundled
from spectrakit.core.store.writing import write_bytes

# Tornado would silently drop an upload of over 10 MB.
UPLOAD_SETTINGS: dict[str, Any] = {"websocket_max_message_size": 2 * MAX_FILE_BYTES}


def lay_out(folder: Path) -> list[Path]:
    """Copy the notebooks and samples that `folder` lacks, and return them. No file is replaced."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder to work in.")
    copied = []
    for source, destination in [
        (bundled("notebooks"), folder),
        (bundled("data-samples"), folder / "data-samples"),
    ]:
        for file in sorted(source.rglob("*")):
            relative = file.relative_to(source)
            hidden = any(part.startswith((".", "__pycache__")) for part in relative.parts)
            if file.is_file() and not hidden and not os.path.lexists(destination / relative):
                copied.append(write_bytes(destination / relative, file.read_bytes()))
    return copied


def launch(folder: Path, jupyter_arguments: Sequence[str]) -> None:
    """Serve until interrupted. The token and the address are left as Jupyter sets them."""
    from jupyterlab.labapp import LabApp

    arguments = [f"--ServerApp.root_dir={folder.resolve()}", "--LabApp.default_url=/lab/tree/start.ipynb"]
    arguments.append(f"--ServerApp.tornado_settings={UPLOAD_SETTINGS}")
    os.environ["JUPYTER_SERVER_ROOT"] = str(folder.resolve())
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")
    with own_kernel_first():
        LabApp.launch_instance([*arguments, *jupyter_arguments])  # type: ignore[no-untyped-call]


@contextmanager
def own_kernel_first() -> Iterator[None]:
    """JUPYTER_PATH outranks the user's own python3 kernel, which may not have spectrakit."""
    with tempfile.TemporaryDirectory() as data_folder:
        write_bytes(Path(data_folder, "kernels", "python3", "kernel.json"), json.dumps(own_kernel()).encode())
        os.environ["JUPYTER_PATH"] = os.pathsep.join(
            filter(None, [data_folder, os.environ.get("JUPYTER_PATH")])
        )
        yield
