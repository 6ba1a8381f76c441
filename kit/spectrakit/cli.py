"""The `spectrakit` command. Each command imports what it needs, so that --help is quick."""

import io
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from spectrakit._version import __version__
from spectrakit.batch.startup import skip_iri_grammar
from spectrakit.core.errors import InputError

_PATH = click.Path(path_type=Path)
_JUPYTER_OPTIONS_WITH_VALUES = ("--port", "--ip", "--browser", "--config", "--log-level")


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise
        except (InputError, OSError) as error:
            raise _BadInput(_printable(str(error))) from None


def _printable(text: str) -> str:
    """Text from a user's file must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def _parameter_options(command: Any) -> Any:
    options = [
        click.option(
            "-p",
            "--parameter",
            "typed",
            nargs=2,
            multiple=True,
            metavar="NAME VALUE",
            help="An input or a setting.",
        ),
        click.option(
            "-f",
            "--file",
            "files",
            type=_PATH,
            multiple=True,
            help="A YAML file of parameters; -p outranks it.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


_output_option = click.option(
    "-o", "--output", type=_PATH, default="out", show_default=True, help="The folder to write to."
)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="spectrakit")
def main() -> None:
    """Mass spectrometry and infrared spectroscopy in Jupyter. Start with `spectrakit lab`."""
    skip_iri_grammar()
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe may have no √ or σ.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[FOLDER] [JUPYTER OPTIONS]")
def lab(arguments: tuple[str, ...]) -> None:
    """Copy the notebooks and samples to FOLDER and open JupyterLab.

    FOLDER is spectrakit-notebooks unless given, and no file in it is replaced.
    Options such as --no-browser or --port=8890 go to JupyterLab.
    """
    from spectrakit.batch.notebook.lab import launch, lay_out

    folder, jupyter_options = _folder_among(arguments)
    copied = lay_out(folder)
    click.echo(f"Working in {folder.absolute()} ({len(copied)} files copied). Ctrl-C stops JupyterLab.")
    launch(folder, jupyter_options)


def _folder_among(arguments: tuple[str, ...]) -> tuple[Path, list[str]]:
    """The first argument that is neither an option nor an option's value, and all the others."""
    others = list(arguments)
    for index, argument in enumerate(arguments):
        is_a_value = index > 0 and arguments[index - 1] in _JUPYTER_OPTIONS_WITH_VALUES
        if not argument.startswith("-") and not is_a_value:
            del others[index]
            return Path(argument).expanduser(), others
    return Path("spectrakit-notebooks"), others


@main.command("list")
@click.argument("analysis", required=False)
def list_analyses(analysis: str | None) -> None:
    """List the analyses, or the inputs and settings of one."""
    from spectrakit.batch.describe import describe_class
    from spectrakit.core.registry import analysis_class, analysis_names

    if analysis:
        click.echo(describe_class(analysis_class(analysis)))
        return
    for name in analysis_names():
        click.echo(f"{name:15} {analysis_class(name).title} (sk.{analysis_class(name).__name__})")


@main.command()
@click.argument("analysis")
@click.argument("notebook", type=_PATH, default=".")
def new(analysis: str, notebook: Path) -> None:
    """Write a fresh copy of an analysis's template to NOTEBOOK."""
    from spectrakit.batch.notebook.opening import copy_template

    click.echo(f"Wrote {copy_template(analysis, notebook)}")


@main.command()
@click.argument("analysis")
@_parameter_options
@_output_option
def run(analysis: str, typed: tuple[tuple[str, str], ...], files: tuple[Path, ...], output: Path) -> None:
    """Run ANALYSIS, or a notebook of your own, and write its result, report and tables.

    Without a main input, it runs the example.
    """
    from spectrakit.batch.describe import describe_example, describe_outcome
    from spectrakit.batch.notebook.parameters import gather
    from spectrakit.batch.notebook.run import NotebookError, run_notebook

    try:
        done = run_notebook(analysis, gather(files, typed), output.expanduser())
    except NotebookError as error:
        raise click.ClickException(_printable(str(error))) from None
    if done.analysis:
        if done.analysis.state.shows_example:
            click.echo(describe_example(str(done.analysis.state.example)))
        click.echo(_printable(describe_outcome(done.analysis)))
    click.echo(f"Wrote to {output}: {', '.join(file.name for file in done.files)}")


@main.command()
@click.argument("analysis")
@click.option(
    "-g",
    "--grid",
    multiple=True,
    metavar="NAME=VALUES",
    help="A list (a=1,2,5), a range with its end (a=75:85:1), files ('peaks=*.csv'), or a YAML file.",
)
@click.option("--runs", type=_PATH, help="A table with a column for each parameter and a row for each run.")
@_parameter_options
@_output_option
@click.option("--workers", type=int, help="How many processes to start here.  [default: one for each core]")
@click.option("--scheduler", "client", metavar="ADDRESS", help="A dask scheduler, in place of local workers.")
@click.option(
    "--reports/--no-reports", default=True, help="Without a notebook for each point, it is far quicker."
)
@click.option(
    "--timeout", type=float, metavar="SECONDS", help="When a point counts as failed.  [default: never]"
)
def sweep(
    analysis: str,
    grid: tuple[str, ...],
    runs: Path | None,
    typed: tuple[tuple[str, str], ...],
    files: tuple[Path, ...],
    output: Path,
    **options: Any,
) -> None:
    """Run ANALYSIS, or a notebook of your own, for every combination of the values given.

    It writes a report for each point, sweep.nc, sweep.csv and index.html. A rerun does only what is
    missing or changed. The exit status is 1 if a point failed.
    """
    from spectrakit.batch.describe import describe_tally
    from spectrakit.batch.notebook.opening import open_notebook
    from spectrakit.batch.notebook.parameters import gather
    from spectrakit.batch.sweeps.grids import gather_grid
    from spectrakit.batch.sweeps.running import Options, run_sweep

    notebook = open_notebook(analysis)
    shared = gather(files, typed)
    swept = gather_grid(grid)
    try:
        with _interruptible():
            tally = run_sweep(notebook, shared, swept, runs, output.expanduser(), Options(**options))
    except KeyboardInterrupt:
        click.echo("Interrupted. The finished points are kept, and the same command does the rest.", err=True)
        sys.exit(130)
    click.echo(_printable(describe_tally(tally)))
    click.echo(f"Wrote to {output}: index.html, sweep.nc, sweep.csv")
    sys.exit(1 if tally.failures else 0)


@main.command()
@click.argument("target")
@_parameter_options
@click.option("--host", "--ip", default="127.0.0.1", show_default=True, help="0.0.0.0 admits other machines.")
@click.option("--port", type=click.IntRange(1, 65535), default=8866, show_default=True)
@click.option("--browser/--no-browser", default=True, help="Whether to open the page here.")
def serve(
    target: str,
    typed: tuple[tuple[str, str], ...],
    files: tuple[Path, ...],
    host: str,
    port: int,
    browser: bool,
) -> None:
    """Show TARGET as a web page, with its code hidden.

    TARGET is an analysis, a lesson such as three_windows, or a notebook of your own. Each visitor has their
    own state, and can upload and download, but cannot name this machine's files.
    """
    from spectrakit.batch.notebook import serve as server
    from spectrakit.batch.notebook.parameters import gather

    server.serve(target, gather(files, typed), host, port, browser)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Take a queueing system's SIGTERM as Ctrl-C, and let no second one cut the tidying short."""

    def interrupt(*_: object) -> None:
        for ending in before:
            signal.signal(ending, signal.SIG_IGN)
        raise KeyboardInterrupt

    endings = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # Under nohup, a closed terminal must change nothing.
    endings = [each for each in endings if each.name != "SIGHUP" or signal.getsignal(each) != signal.SIG_IGN]
    before = {ending: signal.signal(ending, interrupt) for ending in endings}
    try:
        yield
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


@main.command()
@click.argument("file", type=_PATH)
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--separator", help="The character between cells, or tab or space.")
@click.option("--header", type=click.IntRange(min=0), help="The line that names the columns; 0 if none does.")
@click.option("--sheet", help="A workbook's sheet.")
@click.option("--encoding", help="The text encoding, such as cp1251.")
@click.option("--block", help="Another part of an instrument's file, such as sm in OPUS.")
@click.option("--mode", help="The cell gas or resolution of an ICP-MS export.")
def inspect(file: Path, **options: Any) -> None:
    """Show what is read from FILE, and how. It may be a table, an instrument's file or a saved result."""
    from spectrakit.batch.describe import describe_file
    from spectrakit.core.settings.read_options import ReadOptions

    given = {name: value for name, value in options.items() if value not in (None, "")}
    click.echo(_printable(describe_file(file.expanduser(), ReadOptions(**given))))
