"""What a careful colleague would point out about a result."""

import inspect
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal

from spectrakit.core.errors import AnalysisWarning
from spectrakit.core.settings.values import frozen, plain
from spectrakit.core.wording import with_hint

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
    fix
        The settings that would mend it, for ``analysis.update(**finding.fix)``. It is empty if no setting
        would. ``str(finding)`` ends with them, and a dashboard offers them as a button.
    """

    level: Literal["info", "warning"]
    code: str
    message: str
    fix: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "fix", frozen(plain(self.fix)))

    def __str__(self) -> str:
        return with_hint(self.message, self.fix)


def findings_to_json(findings: Iterable[Finding]) -> str:
    """As a saved file holds them. A finding without a fix has no such key."""
    entries = []
    for finding in findings:
        entry: dict[str, Any] = {"level": finding.level, "code": finding.code, "message": finding.message}
        if finding.fix:
            entry["fix"] = finding.fix
        entries.append(entry)
    return json.dumps(entries)


def findings_from_json(text: str) -> tuple[Finding, ...]:
    return tuple(Finding(**entry) for entry in json.loads(text))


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
            warnings.warn(str(finding), AnalysisWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """The stack level of the first frame outside this package, which is the line that a user knows."""
    frame = inspect.currentframe()
    depth = 0
    while frame and frame.f_globals.get("__name__", "").startswith("spectrakit."):
        frame = frame.f_back
        depth += 1
    return depth
