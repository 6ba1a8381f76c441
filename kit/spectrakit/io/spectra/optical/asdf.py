"""The lines of a JCAMP-DX (X++(Y..Y)) table, plain or in the compressed form called ASDF.

A line starts with a rounded x, which serves only as a check, and y values follow. ``?`` is a missing one.
In the compressed form a letter starts each number, and stands for its kind, its sign and its first digit:

=====  ===================================  ==================================================
SQZ    @ is 0, A to I are 1 to 9, a is −1   A value
DIF    % is 0, J to R are 1 to 9, j is −1   A difference from the value before
DUP    S to Z are 1 to 8, s is 9            How often the value or difference before it occurs
=====  ===================================  ==================================================

So ``C7l9%MT`` is 37, −2, −2, 2, 6. If a line ends with a difference, the next one starts by repeating the
last value as a check.
"""

import math
import re
from array import array
from dataclasses import dataclass

import numpy as np

from spectrakit.io.spectra.records import Array

_VALUE, _DIFFERENCE, _REPEAT = range(3)


def _meanings(letters: str, kind: int, digits: range) -> dict[str, tuple[int, str]]:
    return {letter: (kind, str(digit)) for letter, digit in zip(letters, digits, strict=True)}


#: For each letter, its kind and the signed digit that it stands for.
_LETTERS = (
    _meanings("ihgfedcba@ABCDEFGHI", _VALUE, range(-9, 10))
    | _meanings("rqponmlkj%JKLMNOPQR", _DIFFERENCE, range(-9, 10))
    | _meanings("STUVWXYZs", _REPEAT, range(1, 10))
)
# A plain number, a compressed one, or any other character. E is an exponent only before a sign, since it is
# also the digit 5.
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d+)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]", re.ASCII)
_PLAIN_LINE = re.compile(r"[-+.\dEe\s,?]*")
_CHECK_TOLERANCE = 1e-9


class BadLine(Exception):
    """A line that cannot be decoded."""


@dataclass(frozen=True)
class Decoded:
    """A table's values, and what is needed to check them against the header.

    Attributes
    ----------
    y
        The values, before YFACTOR. They may be incomplete if `count` is not the number expected.
    count
        How many values the lines stand for.
    first_x, last_x
        The x that starts the first line and the last line, before XFACTOR.
    last_place
        The place in `y` of the value that `last_x` belongs to.
    is_last_check_bad
        Whether the last line's check value is wrong, as it is in some files that are otherwise sound.
    """

    y: Array
    count: int
    first_x: float
    last_x: float
    last_place: int
    is_last_check_bad: bool = False


def decode(lines: list[str], expected: int) -> Decoded:
    """Decode a table that should have `expected` values, or raise `BadLine`."""
    lines = [line for line in lines if line.strip()]
    return _decode_plain(lines, expected) or _decode_compressed(lines, expected)


def _decode_plain(lines: list[str], expected: int) -> Decoded | None:
    """The quick way, which also takes an exponent without a sign if the count then comes out right."""
    if not lines or not all(map(_PLAIN_LINE.fullmatch, lines)):
        return None
    rows = [line.replace(",", " ").replace("?", "nan").split() for line in lines]
    if not (rows[0] and rows[-1]):
        return None
    try:
        y = np.array([cell for row in rows for cell in row[1:]], dtype=float)
        first_x = float(rows[0][0])
        last_x = float(rows[-1][0])
    except ValueError:
        return None
    if len(y) != expected:
        return None
    values_on_last_line = len(rows[-1]) - 1
    return Decoded(
        y=y, count=expected, first_x=first_x, last_x=last_x, last_place=len(y) - values_on_last_line
    )


def _decode_compressed(lines: list[str], expected: int) -> Decoded:
    decoder = _Decoder(expected)
    first_x = last_x = math.nan
    last_place = 0
    for number, line in enumerate(lines, 1):
        x, *tokens = _TOKEN.findall(line) or [""]
        last_place = max(decoder.count - 1, 0) if decoder.expects_check else decoder.count
        try:
            last_x = float(x)
            decoder.add_line(tokens, number, is_last=number == len(lines))
        except ValueError:
            raise BadLine(f"data line {number} cannot be read: {line.strip()[:40]!r}") from None
        if number == 1:
            first_x = last_x
    return Decoded(
        y=np.array(decoder.values),
        count=decoder.count,
        first_x=first_x,
        last_x=last_x,
        last_place=last_place,
        is_last_check_bad=decoder.is_check_bad,
    )


class _Decoder:
    """What carries over from one compressed line to the next."""

    def __init__(self, expected: int) -> None:
        self.expected = expected
        self.values = array("d")
        self.count = 0
        self.previous = math.nan
        self.expects_check = False
        self.is_check_bad = False

    def add_line(self, tokens: list[str], number: int, is_last: bool) -> None:
        """Add the values of the tokens after a line's x. One that makes no sense raises ValueError."""
        difference: float | None = None
        for place, token in enumerate(tokens):
            kind, first_digit = _LETTERS.get(token[0], (_VALUE, token[0]))
            amount = math.nan if token == "?" else float(first_digit + token[1:])
            if kind == _REPEAT:
                if place == 0 or not amount.is_integer():
                    raise ValueError(token)
                self._repeat(int(amount) - 1, difference or 0)
                continue
            if kind == _DIFFERENCE:
                difference = amount
                value = self.previous + difference
                if math.isnan(value):
                    raise ValueError(token)
            elif place == 0 and self.expects_check:
                self._check(amount, number, is_last)
                continue
            else:
                difference = None
                value = amount
            self.values.append(value)
            self.count += 1
            self.previous = value
        if tokens:
            self.expects_check = difference is not None

    def _repeat(self, times: int, difference: float) -> None:
        # A damaged count could fill the memory, so values past those expected are only counted.
        if self.count + times <= self.expected:
            repeats = self.previous + difference * np.arange(1.0, times + 1)
            self.values.frombytes(repeats.tobytes())
        self.count += times
        self.previous += difference * times

    def _check(self, value: float, number: int, is_last: bool) -> None:
        self.is_check_bad = not math.isclose(
            value, self.previous, rel_tol=_CHECK_TOLERANCE, abs_tol=_CHECK_TOLERANCE
        )
        if self.is_check_bad and not is_last:
            raise BadLine(f"data line {number} should repeat {self.previous:.12g}, but has {value:.12g}")
        self.previous = value
