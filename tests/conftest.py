import compileall
import os

import pandas as pd
import pytest
from hypothesis import settings

from support import ROOT, SAMPLES

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_configure(config):
    """The tests start over a hundred processes. None should have to compile the package."""
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(ROOT / "kit", quiet=1)


@pytest.fixture(scope="session", autouse=True)
def one_thread_in_children():
    """Idle BLAS threads spin, at the other test process's cost."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time, and both test processes must find the same names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def plate():
    """``plate("E", "references")`` reads one of the thesis's tables, without spectrakit's reader."""

    def read(letter, kind):
        return pd.read_csv(
            SAMPLES / "jardim-1975" / f"plate_{letter}_{kind}.csv", float_precision="round_trip"
        )

    return read
