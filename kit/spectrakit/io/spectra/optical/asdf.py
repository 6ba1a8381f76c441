"""The lines of a JCAMP-DX (X++(Y..Y)) table, plain or compressed."""

import math
import re
from array import array
from dataclasses import dataclass

import numpy as np

from spectrakit.io.spectra.records import Array

_VALUE, _DIFFERENCE, _REPEAT = range(3)
#: For each letter, its kind and the sign and digit that it stands for.
_LETTERS = {
    letter: (kind, f"{sign}{digit}")
    for kind, sign, first, letters in (
        (_VALUE, "", 0, "@ABCDEFGHI"),
        (_VALUE, "-", 1, "abcdefghi"),
        (_DIFFERENCE, "", 0, "%JKLMNOPQR"),
        (_DIFFERENCE, "-", 1, "jklmnopqr"),
        (_REPEAT, "", 1, "STUVWXYZs"),
    )
    for digit, letter in enumerate(letters, first)
}
# E is an exponent only before a sign, since it is also the digit 5.
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d+)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]", re.ASCII)
_PLAIN = re.compile(r"[-+.\dEe\s,?]*")


class BadLine(ValueError):
    """A line that cannot be decoded."""


@dataclass(frozen=True)
class Decoded:
    """`count` is how many values the lines stand for. If that is not the number expected, `y` is cut off."""

    y: Array
    count: int
    first_x: float
    #: The x that starts the last line, and the place of the value that it belongs to.
    last_x: float
    last_place: int
    is_last_check_bad: bool = False


def decode(lines: list[str], expected: int) -> Decoded:
    lines = [line for line in lines if line.strip()]
    return _plain(lines, expected) or _compressed(lines, expected)


def _plain(lines: list[str], expected: int) -> Decoded | None:
    """The quick way, which also takes an exponent without a sign if the count then comes out right."""
    if not lines or not all(map(_PLAIN.fullmatch, lines)):
        return None
    try:
        rows = [line.replace(",", " ").replace("?", "nan").split() for line in lines]
        y = np.array([cell for row in rows for cell in row[1:]], dtype=float)
        if len(y) != expected or not (rows[0] and rows[-1]):
            return None
        return Decoded(y, expected, float(rows[0][0]), float(rows[-1][0]), len(y) - len(rows[-1]) + 1)
    except ValueError:
        return None


def _compressed(lines: list[str], expected: int) -> Decoded:
    values, count, last, first_x = array("d"), 0, math.nan, math.nan
    needs_check = is_bad = False
    last_x, last_place = math.nan, 0
    for number, line in enumerate(lines):
        x, *tokens = _TOKEN.findall(line) or [""]
        try:
            first_x = first_x if number else float(x)
            last_x, last_place = float(x), max(count - needs_check, 0)
            step: float | None = None
            for place, token in enumerate(tokens):
                kind, start = _LETTERS.get(token[0], (_VALUE, token[0]))
                value = math.nan if token == "?" else float(start + token[1:])
                if kind == _REPEAT:
                    if not place or not value.is_integer():
                        raise ValueError(token)
                    more = int(value) - 1
                    if count + more <= expected:
                        values.frombytes((last + (step or 0) * np.arange(1.0, more + 1)).tobytes())
                    count, last = count + more, last + (step or 0) * more
                    continue
                step = value if kind == _DIFFERENCE else None
                if needs_check and not place and step is None:
                    is_bad = not math.isclose(value, last, rel_tol=1e-9, abs_tol=1e-9)
                    if is_bad and number < len(lines) - 1:
                        raise BadLine(
                            f"data line {number + 1} should repeat {last:.12g}, but has {value:.12g}"
                        )
                    last = value
                    continue
                last = value if step is None else last + step
                if step is not None and math.isnan(last):
                    raise ValueError(token)
                values.append(last)
                count += 1
        except BadLine:
            raise
        except ValueError:
            raise BadLine(f"data line {number + 1} cannot be read: {line.strip()[:40]!r}") from None
        needs_check = step is not None if tokens else needs_check
    return Decoded(np.array(values), count, first_x, last_x, last_place, is_bad)
