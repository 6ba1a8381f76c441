"""The exceptions and the warning that users meet."""

from collections.abc import Mapping
from typing import Any

from spectrakit.core.wording import with_hint


class InputError(ValueError):
    """Input that cannot be analysed. The message names the file, row or setting, and what to do.

    Parameters
    ----------
    *args
        The message, as for any exception.
    fix
        The settings that would mend it, if there are such. ``str(error)`` ends with them, and a dashboard
        offers them as a button.

    Attributes
    ----------
    fix : dict
        Those settings, to be passed beside the ones that failed. It is empty if there are none.
    misread_input : str or None
        The input that could not be read, which other ``read_options`` may mend.
    """

    misread_input: str | None = None

    def __init__(self, *args: object, fix: Mapping[str, Any] | None = None) -> None:
        super().__init__(*args)
        self.fix = dict(fix or {})

    @property
    def message(self) -> str:
        """The message alone, without the hint that is made from `fix`."""
        return super().__str__()

    def __str__(self) -> str:
        return with_hint(self.message, self.fix)


class MissingInputError(InputError):
    """An input that the analysis needs has not been given yet."""


class WriteError(InputError, OSError):
    """A file could not be written, as on a full disk. Whatever was at its path is still there."""


class AnalysisWarning(UserWarning):
    """A finding of level ``"warning"``, raised once so that a script does not miss it."""
