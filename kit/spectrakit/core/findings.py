"""What a careful colleague would point out about a result."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """One remark on an input or a result.

    Attributes
    ----------
    level
        ``"warning"`` if the answer may be wrong, ``"info"`` for something inferred or left out.
    code
        A short, stable name to test for in a script, such as ``"extrapolated"``.
    message
        Plain text for a person. Its wording may change between versions.
    """

    level: Literal["info", "warning"]
    code: str
    message: str
