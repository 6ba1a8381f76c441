import pandas as pd
import pytest
from hypothesis import settings

from support import SAMPLES

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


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
