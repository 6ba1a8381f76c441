"""What a careful colleague would point out about a result."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from spectrakit.core.errors import AnalysisWarning

_quiet = ContextVar("quiet", default=False)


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


@contextmanager
def quietly() -> Iterator[None]:
    """Raise no `AnalysisWarning` in this block, because the caller shows the findings itself."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn_once(findings: Iterable[Finding], already: set[Finding]) -> None:
    """Raise each warning that is not yet in `already`, and add it there."""
    if _quiet.get():
        return
    for finding in findings:
        if finding.level == "warning" and finding not in already:
            already.add(finding)
            warnings.warn(finding.message, AnalysisWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """The stack level of the first frame outside this package, which is the line that a user knows."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith("spectrakit."):
        frame, depth = frame.f_back, depth + 1
    return depth
