"""Run one notebook through papermill, and leave its result, report and tables in a folder."""

import functools
import logging
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbconvert import HTMLExporter
from nbconvert.preprocessors import TagRemovePreprocessor

from spectrakit.batch.holding import holding
from spectrakit.batch.notebook.kernel import fresh_kernel
from spectrakit.batch.notebook.opening import Notebook, open_notebook, read_notebook
from spectrakit.batch.notebook.parameters import Given, resolve_parameters
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError, MissingInputError, WriteError
from spectrakit.core.findings import quietly
from spectrakit.core.store.exporting import refuse_to_replace_input
from spectrakit.core.store.files import is_same_file
from spectrakit.core.store.loading import load
from spectrakit.core.store.writing import write_bytes

Kernel = Callable[[], AbstractContextManager[dict[str, Any]]]
_OUTPUT_NAMES = ("result.nc", "report.ipynb", "report.html", "failed.ipynb")
_EXPORTING = threading.Lock()


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than bad input."""

    def __init__(self, reason: str, kept: Path) -> None:
        super().__init__(f"{reason} See {kept}.")
        self.reason = reason


@dataclass(frozen=True)
class Run:
    """The files written, and the analysis if the notebook saved one that this process can open."""

    files: list[Path]
    analysis: Analysis[Any] | None


def run_notebook(target: str, given: Mapping[str, Given], folder: Path) -> Run:
    """Run an analysis's template, or the notebook at the path `target`."""
    notebook = open_notebook(target)
    parameters = resolve_parameters(given, notebook)
    if notebook.cls and notebook.is_template:
        # Refuses bad input before a kernel starts.
        notebook.cls.from_parameters(**parameters).state.require_inputs()
    _refuse_to_replace(folder, [notebook.path, *_paths_among(parameters)])
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the output.")
    home = notebook.path and notebook.path.parent
    with _holding_for_one_run(folder):
        return run_resolved(notebook, parameters, folder, home, fresh_kernel)


def _paths_among(parameters: Mapping[str, Any]) -> Iterator[Path]:
    """`resolve_parameters` has made every path absolute, those of a chain's steps too."""
    for value in parameters.values():
        if isinstance(value, Mapping):
            yield from _paths_among(value)
        elif isinstance(value, str) and Path(value).is_absolute():
            yield Path(value)


def _refuse_to_replace(folder: Path, inputs: Iterable[Path | None]) -> None:
    """A run writes its own files, and removes the tables of an earlier result."""
    beside = [path for path in inputs if path and is_same_file(path.resolve().parent, folder)]
    if not beside:
        return
    at_risk = {*_OUTPUT_NAMES, *_table_files(folder / "result.nc")}
    for path in beside:
        if path.resolve().name in at_risk:
            raise InputError(f"The run reads {path}, and could replace it. Choose another output folder.")


@contextmanager
def _holding_for_one_run(folder: Path) -> Iterator[None]:
    """It leaves neither its lock's file, nor a folder that it made in vain."""
    is_new = not folder.exists()
    lock_path = folder / ".run-lock"
    with ExitStack() as stack:
        tidying = stack.enter_context(ExitStack())
        stack.enter_context(holding(folder, lock_path))
        if is_new:
            tidying.callback(_quietly_remove, folder.rmdir)
        tidying.callback(_quietly_remove, lock_path.unlink)
        yield


def _quietly_remove(remove: Callable[[], None]) -> None:
    with suppress(OSError):
        remove()


def run_resolved(
    notebook: Notebook,
    parameters: dict[str, Any],
    folder: Path,
    home: Path | None,
    kernel: Kernel,
    reports: bool = True,
) -> Run:
    """The notebook runs in `home`. Without `reports`, only result.nc is left."""
    result = folder.absolute() / "result.nc"
    earlier_stamp = _stamp(result)
    earlier_tables = _table_files(result)
    if "output" in notebook.accepted:
        parameters = parameters | {"output": result.name if home == folder else str(result)}
    try:
        executed = _execute(notebook.content(), parameters, home, folder, kernel)
    except RuntimeError as error:
        # Another process can take a kernel's port between its choice and the kernel's start.
        if not str(error).startswith(("Kernel didn't respond", "Kernel died before replying")):
            raise
        executed = _execute(notebook.content(), parameters, home, folder, kernel)
    files = []
    if reports:
        files.append(_write_notebook(executed, folder / "report.ipynb"))
        files.append(_write_html(executed, folder, notebook.is_template))
    if _stamp(result) == earlier_stamp:
        return Run(files, None)
    files.insert(0, folder / result.name)
    analysis = _open(result)
    if analysis and reports:
        files += _write_tables(analysis, folder)
    # A table that only the earlier result had would pass for part of this one.
    for stale in earlier_tables - {file.name for file in files}:
        (folder / stale).unlink(missing_ok=True)
    return Run(files, analysis)


def _execute(
    notebook: Any, parameters: dict[str, Any], cwd: Path | None, folder: Path, kernel: Kernel
) -> Any:
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch, kernel() as options:
        draft = Path(scratch, "report.ipynb")
        try:
            executed = papermill.execute_notebook(
                notebook,
                # papermill fills in braces in a path.
                str(draft).replace("{", "{{").replace("}", "}}"),
                parameters,
                kernel_name="python3",
                language="python",
                # papermill's own cwd would move the whole process, with its other threads.
                resources={"metadata": {"path": cwd and str(cwd)}},
                progress_bar=False,
                request_save_on_cell_execute=False,
                **options,
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            kind = getattr(error, "ename", "DeadKernelError")
            reason = getattr(error, "evalue", str(error))
            if kind in (InputError.__name__, MissingInputError.__name__, WriteError.__name__):
                raise InputError(reason) from None
            # papermill writes nothing if the kernel died.
            failed = _write_notebook(
                read_notebook(draft) if draft.exists() else notebook, folder / "failed.ipynb"
            )
            raise NotebookError(f"The notebook failed with {kind}: {reason}.", failed) from None
    # papermill returns normally after Ctrl-C, with the remaining cells not run.
    if any(cell.metadata.papermill.status != "completed" for cell in executed.cells):
        raise KeyboardInterrupt
    return executed


def _write_notebook(notebook: Any, path: Path) -> Path:
    for key in ("input_path", "output_path"):
        notebook.metadata.get("papermill", {}).pop(key, None)
    return write_bytes(path, nbformat.writes(notebook).encode("utf-8"))  # type: ignore[no-untyped-call]


@functools.cache
def _exporter(hide_code: bool) -> Any:
    """Kept, since compiling its templates takes longer than a report does."""
    # By default the page would load these scripts from the internet.
    offline = dict.fromkeys(["require_js_url", "mathjax_url", "jquery_url", "mermaid_js_url"], "")
    exporter = HTMLExporter(exclude_input=hide_code, exclude_output_prompt=hide_code, **offline)  # type: ignore[no-untyped-call]
    exporter.register_preprocessor(TagRemovePreprocessor(remove_cell_tags={"live-only"}), enabled=True)  # type: ignore[no-untyped-call]
    return exporter


def _write_html(notebook: Any, folder: Path, hide_code: bool) -> Path:
    with _EXPORTING:
        page, _ = _exporter(hide_code).from_notebook_node(
            notebook, {"metadata": {"name": "spectrakit report"}}
        )
    return write_bytes(folder / "report.html", page.encode("utf-8"))


def _stamp(path: Path) -> tuple[int, int] | None:
    """It changes whenever the file is written again."""
    return (path.stat().st_mtime_ns, path.stat().st_ino) if path.is_file() else None


def _open(result: Path) -> Analysis[Any] | None:
    """None for a sweep, or for an analysis that only the notebook defines."""
    try:
        opened = load(result)
    except InputError:
        return None
    return opened if isinstance(opened, Analysis) else None


def _write_tables(analysis: Analysis[Any], folder: Path) -> list[Path]:
    """The tables as CSV, and the documents for other programs."""
    with quietly():
        files = analysis.export(folder / "result.csv")
        for document in analysis.offered_documents():
            path = folder / f"result_{document}"
            if path not in files:
                refuse_to_replace_input(analysis.state, path)
                files.append(write_bytes(path, analysis.document(document)))
    return files


def _table_files(result: Path) -> set[str]:
    """The names that `_write_tables` gave to the files of a saved result."""
    analysis = _open(result)
    if analysis is None:
        return set()
    with quietly():
        tables = [f"{name}.csv" for name in analysis.lazy_tables()]
        return {f"result_{name}" for name in [*tables, *analysis.offered_documents()]}
