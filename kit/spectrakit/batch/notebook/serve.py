"""Show a dashboard or a lesson as a web page, through Voila."""

import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from papermill.parameterize import parameterize_notebook
from traitlets.config import Config

from spectrakit.batch.notebook.lab import UPLOAD_SETTINGS, own_kernel_first
from spectrakit.batch.notebook.opening import Notebook, open_notebook
from spectrakit.batch.notebook.parameters import Given, resolve_parameters
from spectrakit.core.errors import InputError
from spectrakit.core.registry import BUILT_IN
from spectrakit.core.store.files import bundled
from spectrakit.core.wording import suggestion
from spectrakit.ui.frame.serving import SERVED_VARIABLE

_DASHBOARDS = (*BUILT_IN, "concentrations")
# Voila's page would fetch an icon font from the internet.
_POLICY = "frame-ancestors 'self'; style-src 'self' 'unsafe-inline' blob: data:"
_FORGET_AFTER_S = 600


def lessons() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("notebooks", "lessons").glob("*.ipynb"))}


def page_of(target: str, given: Mapping[str, Given]) -> tuple[Any, Path | None]:
    """The notebook to show, with its parameters, and the folder of one that is the user's own."""
    is_own = target.endswith(".ipynb")
    known = [*_DASHBOARDS, *lessons()]
    if not is_own and target not in known:
        raise InputError(f"There is no dashboard or lesson called {target!r}. {suggestion(target, known)}")
    notebook = open_notebook(str(lessons().get(target, target)))
    content = notebook.content()
    parameters = resolve_parameters(given, notebook)
    if target in _DASHBOARDS:
        _check(notebook, parameters)
        # The guide to reading it goes below the dashboard.
        content.cells.sort(key=lambda cell: cell.id == "guide")
    content.cells = [cell for cell in content.cells if "live-only" not in cell.metadata.tags]
    if not is_own:
        # A link to another notebook leads nowhere from a page.
        for cell in content.cells:
            cell.source = re.sub(r"\[([^]]+)\]\(\S+\.ipynb\)", r"\1", cell.source)
    content.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    content.metadata.setdefault("title", notebook.cls.title if notebook.cls else Path(target).stem)
    if parameters:
        content.metadata.papermill = {}
        content = parameterize_notebook(content, parameters, kernel_name="python3", language="python")
    return content, notebook.path.parent if is_own and notebook.path else None


def _check(notebook: Notebook, parameters: dict[str, Any]) -> None:
    """Bad input must reach the teacher now, not each visitor later."""
    if notebook.cls and parameters:
        analysis = notebook.cls.from_parameters(**parameters)
        if not analysis.is_waiting:
            analysis.findings  # noqa: B018


def _give_xsrf_cookie(request: Any, notebook: Any, cwd: str) -> None:
    """A page that closes asks for its kernel to end. Without this cookie, the server refuses that."""
    request.xsrf_token  # noqa: B018  Reading it sets the cookie.


def serve(target: str, given: Mapping[str, Given], host: str, port: int, open_browser: bool) -> None:
    """Serve until interrupted. Each visitor gets a kernel of their own."""
    from voila.app import Voila

    content, home = page_of(target, given)
    os.environ |= {SERVED_VARIABLE: "1", "SPECTRAKIT_DISPLAY": "live"}
    with tempfile.TemporaryDirectory() as folder, own_kernel_first():
        path = Path(folder, "page.ipynb")
        if home:
            # The page is a copy, but the notebook must find the files beside its original.
            content.cells.insert(0, nbformat.v4.new_code_cell(f"__import__('os').chdir({str(home)!r})"))  # type: ignore[no-untyped-call]
        path.write_text(nbformat.writes(content), encoding="utf-8")  # type: ignore[no-untyped-call]
        server = {"ip": host, "port": port, "open_browser": open_browser}
        server["tornado_settings"] = UPLOAD_SETTINGS | {"headers": {"Content-Security-Policy": _POLICY}}
        config = Config(
            Voila=server,
            VoilaConfiguration={
                "strip_sources": True,
                "file_allowlist": [],
                "prelaunch_hook": _give_xsrf_cookie,
            },
            # This ends only the kernels of visitors who have left.
            MappingKernelManager={"cull_idle_timeout": _FORGET_AFTER_S, "cull_interval": 60},
        )
        app = Voila()
        app.initialize([str(path)])
        # Last, so that no voila.json of the user's can widen what is served.
        app.update_config(config)
        app.voila_configuration.update_config(config)
        app.start()
