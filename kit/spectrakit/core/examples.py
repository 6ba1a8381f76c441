"""A ready-made case of an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Example:
    """Inputs and settings under a name. The first that an analysis lists is its default.

    Attributes
    ----------
    name
        What ``example(name)`` and a template's parameter ``example`` call it.
    description
        A few words for the dashboard's list. Say so if the data are synthetic.
    inputs
        Each input by name, in any form that the analysis takes.
    settings
        Those that differ from the defaults.
    """

    name: str
    description: str
    inputs: Mapping[str, object] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
