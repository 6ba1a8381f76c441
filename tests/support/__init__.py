"""What several tests and the benchmarks share."""

import functools
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from spectrakit.core.registry import analysis_class

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "data-samples"
PUBLIC = ROOT.parent / "shared" / "public"
#: Where the first example is slow to compute, a quicker one.
SMALL_EXAMPLES = {"scans": "faulty"}


def public_file(*parts):
    """A third party's file that is read where it lies, beside the checkout.

    The test is skipped only if the whole folder is absent. If just this file is, the test fails.
    """
    if not PUBLIC.exists():
        pytest.skip("the third-party data sets are not beside this checkout")
    path = PUBLIC.joinpath(*parts)
    if not path.exists():
        pytest.fail(f"The third-party data sets are present, but {path} is not among them.")
    return path


def small_example(analysis):
    """An example that is quick to compute, for a class or its name."""
    cls = analysis_class(analysis) if isinstance(analysis, str) else analysis
    return cls.example(SMALL_EXAMPLES.get(cls.name))


def computed_example(analysis, name=None):
    """An example with its result, which each process computes once, for a class or its name.

    Every caller gets a deep copy and may change it. A test of computing itself must not use this.
    """
    cls = analysis_class(analysis) if isinstance(analysis, str) else analysis
    return pickle.loads(_pickled_example(cls, name or cls.examples[0].name))


def example_case(cls, name, *more, prefix=""):
    """A test's parameters for one example. It is slow if its analysis has a smaller one to stand for it."""
    is_slow = SMALL_EXAMPLES.get(cls.name, name) != name
    marks = [pytest.mark.slow] if is_slow else []
    return pytest.param(cls, name, *more, id=f"{prefix}{cls.name}-{name}", marks=marks)


@functools.cache
def _pickled_example(cls, name):
    example = cls.example(name)
    assert example.result.variables
    return pickle.dumps(example)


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
