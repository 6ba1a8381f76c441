"""Run a notebook or an analysis over a grid, and leave the reports, sweep.nc and index.html in a folder."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from tqdm.auto import tqdm

from spectrakit.batch.notebook.opening import Notebook, open_notebook
from spectrakit.batch.notebook.parameters import Given, gather
from spectrakit.batch.sweeps import cluster
from spectrakit.batch.sweeps.collect import collect
from spectrakit.batch.sweeps.engine import solve_on
from spectrakit.batch.sweeps.grids import axes_of, gather_grid
from spectrakit.batch.sweeps.plan import Job, Point, job_of, plan
from spectrakit.batch.sweeps.records import RECORDS, Records
from spectrakit.batch.sweeps.run_table import axis_of_runs
from spectrakit.batch.sweeps.tasks import DirectTask, NotebookTask
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.store import saved
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.loading import POINTS, load_sweep
from spectrakit.core.sweep.points import Solved, failed, warn_of_failures
from spectrakit.core.wording import quoted

MAX_WORKERS = 256
_SUMMARIES = ("sweep.nc", "sweep.csv", "index.html")


@dataclass(frozen=True)
class Options:
    """How a batch is run. None of it changes a result. See `sweep`."""

    workers: int | None = None
    client: Any = None
    reports: bool = True
    timeout: float | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        if self.workers is not None and self.client is not None:
            raise InputError("Give a number of local workers or a scheduler, not both.")
        if self.workers is not None and self.workers not in range(1, MAX_WORKERS + 1):
            raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {quoted(self.workers)}.")
        if self.timeout is not None and not (
            isinstance(self.timeout, int | float) and 0 < self.timeout < math.inf
        ):
            raise InputError(f"timeout must be a number of seconds above 0, not {quoted(self.timeout)}.")


@dataclass(frozen=True)
class Tally:
    """`failures` has each failed point's message, under the point's labels."""

    total: int
    reused: int
    failures: dict[str, str]


def sweep(
    analysis: PathLike | Analysis[Any],
    grid: Mapping[str, Any] | PathLike | None = None,
    output: PathLike = "out",
    *,
    parameters: Mapping[str, Any] | PathLike | None = None,
    runs: PathLike | pd.DataFrame | None = None,
    workers: int | None = None,
    client: Any = None,
    reports: bool = True,
    timeout: float | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Do what ``spectrakit sweep`` does, and return the content of ``sweep.nc``.

    Parameters
    ----------
    analysis
        An analysis's name, the path of a notebook, or an analysis whose inputs and settings are the start.
    grid
        Each name's values: a list, or text such as ``"75:85:1"`` or ``"plates/*.csv"``. Or a YAML file.
    output
        The folder. Points that it already holds are not run again.
    parameters
        What every point shares: a dict, or a YAML file.
    runs
        A table with a column for each parameter and a row for each run.
    workers
        How many processes to start on this machine. By default, one for each core.
    client
        A dask ``Client`` or a scheduler's address, in place of local workers.
    reports
        Whether to run a notebook for each point, which takes a few seconds each.
    timeout
        The seconds after which a point counts as failed.
    """
    folder, options = Path(output).expanduser(), Options(workers, client, reports, timeout, progress)
    notebook = open_notebook(type(analysis) if isinstance(analysis, Analysis) else str(analysis))
    if isinstance(parameters, Mapping | None):
        base = {name: Given(value) for name, value in (parameters or {}).items()}
    else:
        base = gather([Path(parameters).expanduser()], ())
    for name in notebook.inputs.keys() & base.keys():
        if isinstance(base[name].value, pd.DataFrame | xr.Dataset | xr.DataArray):
            raise InputError(f"In parameters, {name} must be a file. Or pass an analysis that holds it.")
    if isinstance(grid, Mapping | None):
        swept = {name: Given(values) for name, values in (grid or {}).items()}
    else:
        swept = gather_grid([str(grid)])
    if isinstance(analysis, Analysis):
        base = {
            name: Given(value) for name, value in analysis.to_parameters(folder / "inputs").items()
        } | base
    run_sweep(notebook, base, swept, runs, folder, options)
    result = load_sweep(folder / "sweep.nc")
    warn_of_failures(result["failure"].values.ravel().tolist())
    return result


def run_sweep(
    notebook: Notebook,
    base: Mapping[str, Given],
    grid: Mapping[str, Given],
    runs: PathLike | pd.DataFrame | None,
    folder: Path,
    options: Options,
) -> Tally:
    from spectrakit.ui.pages.sweep_page import write_summaries

    def is_ours(path: Path) -> bool:
        path, home = path.resolve(), folder.resolve()
        is_written = path.is_relative_to(home / POINTS) or (path.parent == home and path.name in _SUMMARIES)
        return is_written and (home / RECORDS).is_dir()

    axes = ([] if runs is None else [axis_of_runs(runs, notebook, base)]) + axes_of(
        grid, notebook, base, is_ours
    )
    points = plan(notebook, base, axes)
    _check_folder(folder)
    task: Any = NotebookTask(notebook, options.reports)
    if notebook.cls and notebook.is_template and not options.reports:
        task = DirectTask(notebook.cls)
    elif notebook.own is None and notebook.template is None:
        raise InputError("An analysis of your own has no template. Give its notebook, or set reports=False.")
    records = Records(folder, isinstance(task, NotebookTask))
    waiting = [point for point in points if not point.failure and not records.is_done(point, options.reports)]
    invalid = [point for point in points if point.failure]
    with ExitStack() as stack:
        client = None if options.client is None else stack.enter_context(cluster.connected(options.client))
        (folder / RECORDS).mkdir(parents=True, exist_ok=True)
        for point in invalid:
            records.write(point, "", Solved(failure=point.failure))
        if waiting:
            done = len(points) - len(waiting)
            bar = stack.enter_context(
                tqdm(total=len(points), initial=done, unit="point", disable=not options.progress)
            )
            if client is None:
                workers = min(options.workers or cluster.usual_workers(), len(waiting))
                client = stack.enter_context(cluster.local_cluster(int(workers)))
            _solve(notebook, task, waiting, records, client, options.timeout, bar, len(invalid))

    failures = collect(folder / "sweep.nc", notebook, base, axes, points, records)
    with xr.open_dataset(folder / "sweep.nc", **saved.READING) as swept:
        table = write_summaries(swept, folder, notebook.title)
    names = [axis.name for axis in axes]
    messages = {
        ", ".join(f"{name}={table[name].iloc[at]}" for name in names): failure
        for at, failure in enumerate(failures)
        if failure
    }
    return Tally(len(points), len(points) - len(waiting) - len(invalid), messages)


def _check_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the output.")
    for name in _SUMMARIES:
        if (folder / name).exists() and not (folder / RECORDS).is_dir():
            raise InputError(
                f"{folder / name} is not from an earlier sweep, and would be lost. Choose another folder."
            )


def _solve(
    notebook: Notebook,
    task: Any,
    points: Sequence[Point],
    records: Records,
    client: Any,
    timeout: float | None,
    bar: Any,
    failures: int,
) -> None:
    keys: dict[int, str] = {}

    def finish(number: int, outcome: Solved) -> None:
        nonlocal failures
        records.write(points[number], keys.pop(number, ""), outcome)
        failures += bool(outcome.failure)
        bar.update()

    def jobs() -> Iterator[tuple[int, Job]]:
        for number, point in enumerate(points):
            try:
                job, keys[number] = job_of(notebook, point)
            except InputError as error:
                finish(number, failed(error))
            else:
                yield number, job

    def show(workers: int) -> None:
        text = (f"{failures} failed" if failures else "") if workers else "waiting for a worker"
        if text != (getattr(bar, "postfix", None) or ""):
            bar.set_postfix_str(text)

    with closing(solve_on(client, task, jobs(), timeout, show)) as outcomes:
        for number, outcome in outcomes:
            finish(number, outcome)
