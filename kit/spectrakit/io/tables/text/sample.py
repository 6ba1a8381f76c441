"""The lines from which a file's separator is inferred."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_FIRST_LINES = 150
_LAST_LINES = 300
# "#12" is a peak's number rather than a comment.
_COMMENT = re.compile(r"\s*(?:#(?!\d)|//|%)")


class Line(NamedTuple):
    """A line as written, with its number from 1."""

    number: int
    text: str


def sample_lines(lines: Sequence[str]) -> list[Line]:
    """Lines that are neither blank nor comments, from both ends of the file.

    Most come from its end, so that a long preamble cannot outvote the table.
    """
    places = [at for at, text in enumerate(lines) if text.strip() and not _COMMENT.match(text)]
    if len(places) > _FIRST_LINES + _LAST_LINES:
        places = places[:_FIRST_LINES] + places[-_LAST_LINES:]
    return [Line(number=at + 1, text=lines[at]) for at in places]
