"""What several tests and the benchmarks share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from spectrakit.core.registry import analysis_class

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "data-samples"


def public_file(*parts):
    """A third party's file that is read where it lies, beside the checkout. Skips the test without it."""
    path = ROOT.parent.joinpath("shared", "public", *parts)
    if not path.exists():
        pytest.skip("the third-party data sets are not beside this checkout")
    return path


def small_example(analysis):
    """An example that is quick to compute, for a class or its name."""
    cls = analysis_class(analysis) if isinstance(analysis, str) else analysis
    return cls.example({"scans": "faulty"}.get(cls.name))


def within(widget):
    """A widget and all that it holds."""
    return [widget, *(each for child in getattr(widget, "children", ()) for each in within(child))]


def command(*arguments, cwd, module="spectrakit"):
    return subprocess.run(
        [sys.executable, "-m", module, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONUTF8": "1"},
        check=False,
    )


def own_notebook(path, *sources):
    """The first of `sources` is the parameters cell."""
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


def find_chromium():
    """SPECTRAKIT_CHROMIUM if it is set, or else a Chromium or Chrome on the PATH."""
    names = ["chromium", "chromium-browser", "google-chrome", "chrome"]
    chosen = os.environ.get("SPECTRAKIT_CHROMIUM")
    return next(filter(None, map(shutil.which, [chosen] if chosen else names)), None)
