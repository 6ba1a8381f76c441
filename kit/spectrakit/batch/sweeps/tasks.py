"""What a worker does for one point of a batch. It needs no file of the machine that asked."""

import dataclasses
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from spectrakit.batch.notebook.opening import Notebook
from spectrakit.batch.startup import skip_iri_grammar
from spectrakit.batch.sweeps.plan import Job
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import quietly
from spectrakit.core.settings.values import with_items
from spectrakit.core.store import saved
from spectrakit.core.store.files import File, keep_in
from spectrakit.core.sweep import points
from spectrakit.core.sweep.points import Solved


class DirectTask:
    """Do what the template does, without a kernel. Points with the same inputs share their reading."""

    def __init__(self, cls: type[Analysis[Any]]) -> None:
        self._cls = cls
        self._last: tuple[dict[str, Any], Analysis[Any]] | None = None

    def __call__(self, job: Job) -> Solved:
        given = {
            name: value for name, value in with_items(job.parameters, job.files).items() if value is not None
        }
        settings = self._cls.settings_class.specs().keys() - {"read_options"}
        reading: dict[str, Any] = {name: value for name, value in given.items() if name not in settings}
        if (last := self._last) is None or last[0] != reading:
            last = self._last = reading, self._cls.from_parameters(**reading)
        changes = {name: value for name, value in given.items() if name in settings}
        return _described(last[1].replace(**changes))


def _described(analysis: Analysis[Any]) -> Solved:
    with quietly():
        return dataclasses.replace(points.solved(analysis, {}), headline=analysis.headline())


@dataclasses.dataclass(frozen=True)
class NotebookTask:
    notebook: Notebook
    reports: bool

    def __call__(self, job: Job) -> Solved:
        skip_iri_grammar()
        from spectrakit.batch.notebook.kernel import fresh_kernel, warm_kernel
        from spectrakit.batch.notebook.run import NotebookError, run_resolved

        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            folder, own = Path(scratch, "out"), self.notebook.path
            folder.mkdir()
            paths = {name: _on_disk(file, Path(scratch, "inputs", name)) for name, file in job.files.items()}
            home = own.parent if own and own.is_file() else folder
            kernel = fresh_kernel if own else partial(warm_kernel, home)
            try:
                done = run_resolved(
                    self.notebook, with_items(job.parameters, paths), folder, home, kernel, self.reports
                )
            except NotebookError as error:
                return Solved(failure=error.reason, files=_contents(list(folder.glob("failed.ipynb"))))
            files = _contents(done.files)
            if "result.nc" not in files:
                return Solved(failure="The notebook saved nothing to output.", files=files)
            outcome = _described(done.analysis) if done.analysis else _foreign(folder / "result.nc")
        # The numbers travel once, in result.nc.
        return dataclasses.replace(outcome, variables={}, files=files)


def _on_disk(file: File, folder: Path) -> str:
    if file.is_at(file.path):
        return str(file.path)
    try:
        folder.mkdir(parents=True)
        (path := folder / file.name).write_bytes(file.content)
    except (OSError, ValueError):
        path = keep_in(folder, file)
    return str(path)


def _contents(paths: list[Path]) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in paths}


def _foreign(result: Path) -> Solved:
    """An analysis that only the notebook defines, or a plain Dataset."""
    try:
        with saved.root_of(result) as root:
            attributes = root.attrs
    except InputError:
        raise InputError(
            "What the notebook saved to output is no netCDF-4 file. Use save or to_netcdf."
        ) from None
    if "spectrakit_format" not in attributes:
        return Solved()
    return Solved(
        findings=attributes.get("findings", "[]"),
        header={key: attributes[key] for key in saved.STATE_ATTRIBUTES},
    )
