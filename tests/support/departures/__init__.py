"""The test of wrong models: on data that depart from its model, an analysis must be right or must warn.

Each analysis has a module here, under its own name, with

- ``clean(rng)``, a `Trial` on data that follow the model, and
- ``DEPARTURES``, at least five ways in which real data do not.

The data are synthetic, and are simulated with nothing of spectrakit's. The analysis runs with its defaults,
and with only those settings that a user would know.
"""

import importlib
import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import spectrakit as sk
from spectrakit.core.registry import BUILT_IN

#: Every analysis must have a module here. The band fit is the one exception, as the manual says.
LISTED = [name for name in BUILT_IN if name != "bandfit"]
#: The share of trials that may be silent misses, and of clean trials that may warn.
PERMITTED_SHARE = 0.05
#: Warnings that state a plain fact, however good the data.
PLAIN_FACTS = frozenset({"extrapolated"})


@dataclass(frozen=True)
class Value:
    """A headline value beside its truth. A NaN value or error claims nothing, so it is no miss.

    A count, such as that of the peaks in pure noise, has the error 0.
    """

    name: str
    estimate: float
    error: float
    truth: float
    is_flagged: bool = False

    @property
    def is_unflagged_miss(self):
        return bool(abs(self.estimate - self.truth) > 3 * self.error) and not self.is_flagged


@dataclass(frozen=True)
class Trial:
    """An analysis, and a few of its headline values. Among many, one would miss by chance."""

    analysis: sk.Analysis
    values: Sequence[Value]

    @property
    def warning_codes(self):
        return {finding.code for finding in self.analysis.findings if finding.level == "warning"}


@dataclass(frozen=True)
class Departure:
    """`trial(rng, strength)` simulates and analyses it, from barely visible at 0 to gross at 1.

    `span` says in words what the strengths mean. Only the warnings in `causes` excuse a miss: those that
    lead a user to this cause. `known_gap` says why it still misses too often, if it does.
    """

    name: str
    span: str
    trial: Callable[[np.random.Generator, float], Trial]
    causes: frozenset[str] = frozenset()
    known_gap: str = ""


@dataclass
class Tally:
    """How a departure's trials ended. `silent` describes each silent miss."""

    right: int
    warned: int
    refused: int
    silent: list[str]

    @property
    def total(self):
        return self.right + self.warned + self.refused + len(self.silent)


def module_of(analysis_name):
    return importlib.import_module(f"{__name__}.{analysis_name}")


def _generator(name, number, first_seed):
    return np.random.default_rng([zlib.crc32(name.encode()), first_seed + number])


def tally(departure, trials, first_seed=0):
    """Run so many trials, at strengths that are spread evenly."""
    counts = Tally(right=0, warned=0, refused=0, silent=[])
    for number in range(trials):
        strength = (number + 0.5) / trials
        try:
            with warnings.catch_warnings(action="ignore", category=sk.AnalysisWarning):
                trial = departure.trial(_generator(departure.name, number, first_seed), strength)
        except sk.InputError:
            counts.refused += 1
            continue
        assert trial.values, "A trial must check a value."
        misses = [value for value in trial.values if value.is_unflagged_miss]
        is_told = trial.warning_codes & departure.causes
        if misses and not is_told:
            counts.silent.append(f"at strength {strength:.2f}: {misses}, with {sorted(trial.warning_codes)}")
        elif is_told or any(value.is_flagged or np.isnan(value.error) for value in trial.values):
            counts.warned += 1
        else:
            counts.right += 1
    return counts


def clean_faults(analysis_name, trials, first_seed=0):
    """Of so many clean trials, what was wrong with those that warned, and with those that missed."""
    warned, missed = [], []
    for number in range(trials):
        with warnings.catch_warnings(action="ignore", category=sk.AnalysisWarning):
            trial = module_of(analysis_name).clean(_generator("clean", number, first_seed))
        if codes := trial.warning_codes - PLAIN_FACTS:
            warned.append(sorted(codes))
        assert all(np.isfinite([value.estimate, value.error]).all() for value in trial.values)
        if misses := [value for value in trial.values if value.is_unflagged_miss]:
            missed.append(misses)
    return warned, missed
