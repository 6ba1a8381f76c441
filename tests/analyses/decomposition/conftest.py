import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from support import SAMPLES


@pytest.fixture
def printed():
    """``printed("amounts")`` reads one of the 1990 tables, without spectrakit's reader."""
    return lambda name: pd.read_csv(SAMPLES / "russ-1990" / f"shale_{name}.csv")


@pytest.fixture(scope="session")
def expected_counts():
    """The noise-free synthetic spectrum of some amounts, as a Series over the masses given."""
    patterns = sk.Decomposition({1: 1})

    def spectrum(amounts, masses):
        total = pd.Series(0.0, index=np.array(masses, float))
        for name, amount in amounts.items():
            total += amount * patterns.pattern(name).set_index("mz").abundance.reindex(
                total.index, fill_value=0
            )
        return total

    return spectrum
