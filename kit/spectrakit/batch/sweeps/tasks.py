"""What a worker does for one point of a batch. It needs no file of the machine that asked."""

import dataclasses
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from spectrakit.batch.notebook.opening import Notebook
from spectrakit.batch.startup import skip_iri_grammar
from spectrakit.batch.sweeps.plan import Job
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import quietly
from spectrakit.core.settings.values import with_items
from spectrakit.core.store import saved
from spectrakit.core.store.files import File
from spectrakit.core.store.writing import keep_in
from spectrakit.core.sweep import points
from spectrakit.core.sweep.points import Solved


class DirectTask:
    """Do what the template does, without a kernel. Points with the same inputs share their reading."""

    def __init__(self, cls: type[Analysis[Any]]) -> None:
        self._cls = cls
        self._last_read: _ReadInputs | None = None

    def __call__(self, job: Job) -> Solved:
        parameters = with_items(job.parameters, job.files)
        given = {name: value for name, value in parameters.items() if value is not None}
        setting_names = self._cls.settings_class.specs().keys() - {"read_options"}
        settings = {name: value for name, value in given.items() if name in setting_names}
        of_inputs = {name: value for name, value in given.items() if name not in setting_names}
        read = self._last_read
        if read is None or read.parameters != of_inputs:
            read = _ReadInputs(of_inputs, self._cls.from_parameters(**of_inputs))
            self._last_read = read
        return _described(read.analysis.replace(**settings))


class _ReadInputs(NamedTuple):
    """An analysis with its inputs read, and the parameters that gave them."""

    parameters: dict[str, Any]
    analysis: Analysis[Any]


def _described(analysis: Analysis[Any]) -> Solved:
    with quietly():
        return dataclasses.replace(points.solved(analysis, {}), headline=analysis.headline())


@dataclasses.dataclass(frozen=True)
class NotebookTask:
    """Run the notebook in a scratch folder, and bring back the files that it leaves."""

    notebook: Notebook
    reports: bool

    def __call__(self, job: Job) -> Solved:
        skip_iri_grammar()
        from spectrakit.batch.notebook.kernel import fresh_kernel, warm_kernel
        from spectrakit.batch.notebook.run import NotebookError, run_resolved

        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            folder = Path(scratch, "out")
            folder.mkdir()
            paths = {name: _on_disk(file, Path(scratch, "inputs", name)) for name, file in job.files.items()}
            own_notebook = self.notebook.path
            home = own_notebook.parent if own_notebook and own_notebook.is_file() else folder
            kernel = fresh_kernel if own_notebook else partial(warm_kernel, home)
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
    """The file's own path if this worker sees it there, or else that of a copy."""
    if file.is_at(file.path):
        return str(file.path)
    path = folder / file.name
    try:
        folder.mkdir(parents=True)
        path.write_bytes(file.content)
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
