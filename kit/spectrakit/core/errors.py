"""The exceptions and the warning that users meet."""


class InputError(ValueError):
    """Input that cannot be analysed. The message names the file, row or setting, and what to do."""


class MissingInputError(InputError):
    """An input that the analysis needs has not been given yet."""


class AnalysisWarning(UserWarning):
    """A finding of level ``"warning"``, raised once so that a script does not miss it."""
