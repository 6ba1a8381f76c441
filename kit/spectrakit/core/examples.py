"""A ready-made case of an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Example:
    """Inputs and settings under a name. The first that an analysis lists is its default."""

    name: str
    description: str
    inputs: Mapping[str, object] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
