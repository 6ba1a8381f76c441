"""Tell which samples a name stands for."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from spectrakit.io.tables.columns.names import name_key
from spectrakit.numerics.arrays import Indices

#: "soil + 10 ppb" is neither the soil nor the standard.
SPIKED = re.compile(r"\+|spike|fortified", re.IGNORECASE)


def best_matches(samples: Sequence[str], names: Iterable[str]) -> Indices:
    """For each sample, the place of the longest name within its own, or −1, whatever the punctuation."""
    given = list(names)
    ranked = sorted(enumerate(given), key=lambda each: -len(name_key(each[1])))
    patterns = [(at, _pattern(name)) for at, name in ranked if name_key(name)]
    exact = {name: at for at, name in ranked}

    def within(sample: str) -> int:
        is_spiked = bool(SPIKED.search(sample))
        fitting = (
            at for at, each in patterns if each.search(sample) and is_spiked <= bool(SPIKED.search(given[at]))
        )
        return next(fitting, -1)

    return np.array([exact[sample] if sample in exact else within(sample) for sample in samples], np.intp)


def _pattern(name: str) -> re.Pattern[str]:
    """So that "Std 1" is not in "Std 10" or "Std 1.5", nor "1 ppb" in "0.1 ppb"."""
    parts = re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+", name) or [name]
    before = r"(?<!\d)(?<!\d[.,])" if parts[0][0].isdigit() else r"(?<![^\W\d_])"
    after = r"(?![.,]?\d)" if parts[-1][0].isdigit() else r"(?![^\W\d_])"
    return re.compile(before + r"[\W_]*".join(map(re.escape, parts)) + after, re.IGNORECASE)
