"""Run a notebook or an analysis over a grid, and leave the reports, sweep.nc and index.html in a folder."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from tqdm.auto import tqdm

from spectrakit.batch.holding import holding
from spectrakit.batch.notebook.opening import Notebook, open_notebook
from spectrakit.batch.notebook.parameters import Given, example_in_use, gather
from spectrakit.batch.sweeps import cluster
from spectrakit.batch.sweeps.collect import collect
from spectrakit.batch.sweeps.engine import Task, solve_on
from spectrakit.batch.sweeps.grids import axes_of, gather_grid
from spectrakit.batch.sweeps.output_folder import check_folder, is_written_by_sweep, refuse_to_replace
from spectrakit.batch.sweeps.plan import Job, Point, job_of, plan
from spectrakit.batch.sweeps.records import RECORDS, Records
from spectrakit.batch.sweeps.run_table import axis_of_runs
from spectrakit.batch.sweeps.tasks import DirectTask, NotebookTask
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.settings.values import item_at
from spectrakit.core.store import saved
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.loading import load_sweep
from spectrakit.core.sweep.points import Solved, failed, warn_of_failures
from spectrakit.core.wording import quoted

MAX_WORKERS = 256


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
    """`failures` has each failed point's message, under the point's labels.

    `example` names the example that was run for want of an input, if one was.
    """

    total: int
    reused: int
    failures: dict[str, str]
    example: str | None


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
    progress
        Whether to show a progress bar.

    Returns
    -------
    xarray.Dataset
        The results over the swept dimensions. A point that failed is NaN, with its message in ``failure``.
    """
    folder = Path(output).expanduser()
    options = Options(workers=workers, client=client, reports=reports, timeout=timeout, progress=progress)
    notebook = open_notebook(type(analysis) if isinstance(analysis, Analysis) else str(analysis))
    base = _shared_parameters(parameters, notebook)
    swept = _as_given(grid or {}) if isinstance(grid, Mapping | None) else gather_grid([str(grid)])
    if isinstance(analysis, Analysis):
        base = _as_given(analysis.to_parameters(folder / "inputs")) | base
    run_sweep(notebook, base, swept, runs, folder, options)
    result = load_sweep(folder / "sweep.nc")
    warn_of_failures(result["failure"].values.ravel().tolist())
    return result


def _as_given(values: Mapping[str, Any]) -> dict[str, Given]:
    return {name: Given(value) for name, value in values.items()}


def _shared_parameters(
    parameters: Mapping[str, Any] | PathLike | None, notebook: Notebook
) -> dict[str, Given]:
    if not isinstance(parameters, Mapping | None):
        return gather([Path(parameters).expanduser()], ())
    for name, value in (parameters or {}).items():
        if name in notebook.inputs and isinstance(value, pd.DataFrame | xr.Dataset | xr.DataArray | Analysis):
            raise InputError(f"In parameters, {name} must be a file. Or pass an analysis that holds it.")
    return _as_given(parameters or {})


def run_sweep(
    notebook: Notebook,
    base: Mapping[str, Given],
    grid: Mapping[str, Given],
    runs: PathLike | pd.DataFrame | None,
    folder: Path,
    options: Options,
) -> Tally:
    """Plan the points, compute those that `folder` lacks, and join them all. `base` is what they share."""
    from spectrakit.ui.pages.sweep_page import write_summaries

    axes = [] if runs is None else [axis_of_runs(runs, notebook, base)]
    axes += axes_of(grid, notebook, base, partial(is_written_by_sweep, folder))
    points = plan(notebook, base, axes)
    check_folder(folder)
    refuse_to_replace(folder, _files_read(points, runs))
    task = _task_for(notebook, options)
    records = Records(folder, uses_folders=isinstance(task, NotebookTask))
    with ExitStack() as stack:
        # A scheduler that cannot be reached is refused before anything is written.
        client = None if options.client is None else stack.enter_context(cluster.connected(options.client))
        stack.enter_context(holding(folder, folder / RECORDS / "lock"))
        reused = _compute(notebook, task, points, records, client, options)
        failures = collect(folder / "sweep.nc", notebook, base, axes, points, records)
        with xr.open_dataset(folder / "sweep.nc", **saved.READING) as swept:
            table = write_summaries(swept, folder, notebook.title)
    first_point = dict(base)
    for axis in axes:
        first_point |= axis.changes[0]
    example = example_in_use(first_point, notebook)
    messages = {}
    for row, failure in enumerate(failures):
        if failure:
            labels = ", ".join(f"{axis.name}={table[axis.name].iloc[row]}" for axis in axes)
            messages[labels] = failure
    return Tally(total=len(points), reused=reused, failures=messages, example=example)


def _files_read(points: Sequence[Point], runs: PathLike | pd.DataFrame | None) -> set[Path]:
    paths = {Path(item_at(point.parameters, name)) for point in points for name in point.files}
    if runs is not None and not isinstance(runs, pd.DataFrame):
        paths.add(Path(runs).expanduser())
    return paths


def _task_for(notebook: Notebook, options: Options) -> Task:
    if notebook.cls and notebook.is_template and not options.reports:
        return DirectTask(notebook.cls)
    if notebook.own is None and notebook.template is None:
        raise InputError("An analysis of your own has no template. Give its notebook, or set reports=False.")
    return NotebookTask(notebook, options.reports)


def _compute(
    notebook: Notebook, task: Task, points: Sequence[Point], records: Records, client: Any, options: Options
) -> int:
    """Give every point its record, and return how many had one already."""
    invalid = [point for point in points if point.failure]
    waiting = [point for point in points if not point.failure and not records.is_done(point, options.reports)]
    with ExitStack() as stack:
        for point in invalid:
            records.write(point, "", Solved(failure=point.failure))
        if waiting:
            bar = tqdm(
                total=len(points),
                initial=len(points) - len(waiting),
                unit="point",
                disable=not options.progress,
            )
            progress = _Progress(notebook, waiting, records, stack.enter_context(bar), len(invalid))
            if client is None:
                workers = min(options.workers or cluster.usual_workers(), len(waiting))
                client = stack.enter_context(cluster.local_cluster(int(workers)))
            outcomes = solve_on(client, task, progress.jobs(), options.timeout, progress.show_workers)
            for number, outcome in stack.enter_context(closing(outcomes)):
                progress.finish(number, outcome)
    return len(points) - len(waiting) - len(invalid)


class _Progress:
    """Hands out the waiting points' jobs, records their outcomes, and moves the bar."""

    def __init__(
        self, notebook: Notebook, points: Sequence[Point], records: Records, bar: Any, failure_count: int
    ) -> None:
        self._notebook = notebook
        self._points = points
        self._records = records
        self._bar = bar
        self._failure_count = failure_count
        self._keys: dict[int, str] = {}

    def jobs(self) -> Iterator[tuple[int, Job]]:
        """A point's files are read only when its turn comes."""
        for number, point in enumerate(self._points):
            try:
                job, self._keys[number] = job_of(self._notebook, point)
            except InputError as error:
                self.finish(number, failed(error))
            else:
                yield number, job

    def finish(self, number: int, outcome: Solved) -> None:
        self._records.write(self._points[number], self._keys.pop(number, ""), outcome)
        if outcome.failure:
            self._failure_count += 1
        self._bar.update()

    def show_workers(self, count: int) -> None:
        text = f"{self._failure_count} failed" if self._failure_count else ""
        if not count:
            text = "waiting for a worker"
        if text != (getattr(self._bar, "postfix", None) or ""):
            self._bar.set_postfix_str(text)
