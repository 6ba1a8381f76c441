"""Run one notebook through papermill, and leave its result, report and tables in a folder."""

import logging
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbconvert import HTMLExporter
from nbconvert.preprocessors import TagRemovePreprocessor

from spectrakit.batch.kernel import BatchKernelManager
from spectrakit.batch.notebooks import parameter_names, read_notebook, template_path
from spectrakit.batch.parameters import Given, resolve_parameters
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.files import write_bytes
from spectrakit.core.findings import quietly
from spectrakit.core.loading import load
from spectrakit.core.registry import BUILT_IN, analysis_class


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than bad input."""


@dataclass(frozen=True)
class Run:
    """The files written, and the analysis if the notebook saved one that this process can open."""

    files: list[Path]
    analysis: Analysis[Any] | None


def run_notebook(target: str, given: Mapping[str, Given], folder: Path) -> Run:
    """Run an analysis's template, or the notebook at the path `target`."""
    is_template = not target.endswith(".ipynb")
    path = template_path(target) if is_template else Path(target).expanduser()
    notebook = read_notebook(path)
    # A copy of a template still says which analysis it runs.
    name = notebook.metadata.get("spectrakit", {}).get("analysis")
    cls = analysis_class(name) if name in BUILT_IN else None
    accepted = parameter_names(notebook)
    parameters = resolve_parameters(given, accepted, cls)
    if cls and is_template:
        cls.from_parameters(**parameters).state.require_inputs()  # refuses bad input before a kernel starts
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the output.")

    result = folder.absolute() / "result.nc"
    earlier_stamp, earlier_tables = _stamp(result), _table_files(result)
    if "output" in accepted:
        parameters["output"] = str(result)
    executed = _execute(notebook, parameters, None if is_template else path.parent, folder)
    files = [_write_notebook(executed, folder / "report.ipynb"), _write_html(executed, folder, is_template)]
    if _stamp(result) == earlier_stamp:
        return Run(files, None)
    files.insert(0, folder / result.name)
    if analysis := _open(result):
        with quietly():
            files += analysis.export(folder / "result.csv")
            for document in analysis.documents:
                if (target_file := folder / f"result_{document}") not in files:
                    files.append(write_bytes(target_file, analysis.document(document)))
    # A table that only the earlier result had would pass for part of this one.
    for stale in earlier_tables - {file.name for file in files}:
        (folder / stale).unlink(missing_ok=True)
    return Run(files, analysis)


def _execute(notebook: Any, parameters: dict[str, Any], cwd: Path | None, folder: Path) -> Any:
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "report.ipynb")
        try:
            executed = papermill.execute_notebook(
                notebook,
                # papermill fills in braces in a path.
                str(draft).replace("{", "{{").replace("}", "}}"),
                parameters,
                kernel_name="python3",
                language="python",
                kernel_manager_class=BatchKernelManager,
                cwd=cwd and str(cwd),
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            kind, reason = getattr(error, "ename", "DeadKernelError"), getattr(error, "evalue", str(error))
            if kind in (InputError.__name__, MissingInputError.__name__):
                raise InputError(reason) from None
            failed = _write_notebook(read_notebook(draft), folder / "failed.ipynb")
            raise NotebookError(f"The notebook failed with {kind}: {reason}. See {failed}.") from None
    # papermill returns normally after Ctrl-C, with the remaining cells not run.
    if any(cell.metadata.papermill.status != "completed" for cell in executed.cells):
        raise KeyboardInterrupt
    return executed


def _write_notebook(notebook: Any, path: Path) -> Path:
    for key in ("input_path", "output_path"):
        notebook.metadata.get("papermill", {}).pop(key, None)
    return write_bytes(path, nbformat.writes(notebook).encode("utf-8"))  # type: ignore[no-untyped-call]


def _write_html(notebook: Any, folder: Path, hide_code: bool) -> Path:
    # By default the page would load these scripts from the internet.
    offline = dict.fromkeys(["require_js_url", "mathjax_url", "jquery_url", "mermaid_js_url"], "")
    exporter = HTMLExporter(exclude_input=hide_code, exclude_output_prompt=hide_code, **offline)  # type: ignore[no-untyped-call]
    exporter.register_preprocessor(TagRemovePreprocessor(remove_cell_tags={"live-only"}), enabled=True)  # type: ignore[no-untyped-call]
    page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": "spectrakit report"}})
    return write_bytes(folder / "report.html", page.encode("utf-8"))


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_ino) if path.is_file() else None


def _open(result: Path) -> Analysis[Any] | None:
    """None for a sweep, or for an analysis that only the notebook defines."""
    try:
        opened = load(result)
    except InputError:
        return None
    return opened if isinstance(opened, Analysis) else None


def _table_files(result: Path) -> set[str]:
    analysis = _open(result)
    with quietly():
        return (
            set()
            if analysis is None
            else {
                f"result_{name}"
                for name in (*(f"{table}.csv" for table in analysis.tables()), *analysis.documents)
            }
        )
