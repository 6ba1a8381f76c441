"""Keep a spreadsheet from running text in a CSV file as a formula."""

import re

# Text that already has apostrophes before the sign gets one more, so that `unguard` is exact.
_RUNNABLE = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def guard(text: str) -> str:
    """With a leading apostrophe if a spreadsheet would run it."""
    return f"'{text}" if _RUNNABLE.match(text) else text


def unguard(text: str) -> str:
    """The text that `guard` was given."""
    return text[1:] if text.startswith("'") and _RUNNABLE.match(text) else text
