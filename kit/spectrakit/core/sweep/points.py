"""What became of one point of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_to_json, quietly, warn_once
from spectrakit.core.results import variable
from spectrakit.core.state import GivenInput
from spectrakit.core.store import saved
from spectrakit.core.sweep.recipe import input_as_json

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

#: Stands for an input that the sweep began with, which need not travel back from a worker.
UNCHANGED = ""

#: The texts that a sweep can hold for each point, and what they mean.
TEXTS = {
    "failure": "why the point failed; empty if it did not",
    "findings": "the point's findings, as JSON",
    "headline": "the point's answer, in one line",
    "folder": "where the point's files are, from the sweep's own folder",
}


@dataclass(frozen=True, eq=False)
class Solved:
    """A point's result, or its `failure`.

    Attributes
    ----------
    findings
        As JSON.
    header
        The analysis, settings and example, as a saved file has them.
    inputs
        Those of the whole chain, each as `input_as_json` or `UNCHANGED`. None if they are not known.
    files
        What a notebook left, by name.
    """

    variables: dict[str, xr.Variable] = field(default_factory=dict)
    failure: str = ""
    findings: str = "[]"
    headline: str = ""
    header: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] | None = None
    files: dict[str, bytes] = field(default_factory=dict)


def solved(analysis: "Analysis[Any]", start_inputs: Mapping[str, GivenInput]) -> Solved:
    """Compute one point. Its inputs that are among `start_inputs` are marked `UNCHANGED`."""
    with quietly():
        variables = {str(name): each.to_base_variable() for name, each in analysis.result.variables.items()}
    inputs = {}
    for name, given in analysis.state.chain_inputs().items():
        is_unchanged = name in start_inputs and start_inputs[name].read is given.read
        inputs[name] = UNCHANGED if is_unchanged else input_as_json(given)
    return Solved(
        variables=variables,
        findings=findings_to_json(analysis.findings),
        header=saved.state_attributes(analysis.name, analysis.state),
        inputs=inputs,
    )


def failed(error: BaseException) -> Solved:
    """An error whose message explains itself is given without its class's name."""
    is_plain = isinstance(error, InputError | ArithmeticError | np.linalg.LinAlgError) and str(error)
    return Solved(failure=str(error) if is_plain else f"{type(error).__name__}: {error}")


def remarks(sizes: dict[str, int], **texts: list[str]) -> dict[str, xr.Variable]:
    """The texts that a sweep holds for each point, laid over its dimensions."""
    shape = tuple(sizes.values())
    return {
        name: variable(tuple(sizes), np.reshape(each, shape), "1", TEXTS[name])
        for name, each in texts.items()
    }


def warn_of_failures(failures: list[str]) -> None:
    """`failures` has each point's message, which is empty if it succeeded."""
    messages = [failure for failure in failures if failure]
    if messages:
        message = f"{len(messages)} of {len(failures)} points failed and are NaN. The first: {messages[0]}"
        warn_once([Finding("warning", "failed_points", message)], set())
