"""Phrases that messages share."""

import difflib
import math
from collections import Counter
from collections.abc import Iterable


def listing(items: Iterable[object], limit: int = 8, last: str = "and") -> str:
    """Join items as in a sentence, counting those past `limit` instead of naming them."""
    words = [str(item) for item in items]
    if len(words) > limit:
        return f"{', '.join(words[:limit])} and {len(words) - limit} more"
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """``"1 peak"`` or ``"3 peaks"``."""
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def quoted(value: object, limit: int = 60) -> str:
    """A value's repr, cut short so that one bad cell cannot flood a message."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the `known` names, or lists them all."""
    by_folded = {word.casefold(): word for word in known}
    close = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    if close:
        return f"Did you mean {by_folded[close[0]]!r}?"
    if not by_folded:
        return "There is none to choose from."
    return f"Choose from {listing(map(repr, by_folded.values()), limit=30, last='or')}."


def significant(value: float, digits: int = 2) -> str:
    """`value` to `digits` significant digits, or all those before the point: 0.068, 6.0, 433."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not 1e-5 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    rounded = float(f"{value:.{digits - 1}e}")
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def plus_minus(value: float, error: float) -> str:
    """``"2207 ± 52"``, with the value as precise as two digits of the error."""
    if not 0 < error < math.inf or not math.isfinite(value):
        return significant(value, 4)
    if (size := max(abs(value), error)) < 1e-4:
        power = math.floor(math.log10(size))
        return f"({plus_minus(value / 10**power, error / 10**power)})e{power}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def runs(numbers: Iterable[float], limit: int = 8) -> str:
    """Rising numbers, with three or more in a row as a range: ``"134, 135 and 153–157"``."""
    groups: list[list[float]] = []
    for number in numbers:
        if groups and number == groups[-1][-1] + 1:
            groups[-1].append(number)
        else:
            groups.append([number])
    words = [[f"{run[0]:g}–{run[-1]:g}"] if len(run) > 2 else [f"{each:g}" for each in run] for run in groups]
    return listing((word for run in words for word in run), limit)


def distinct(names: list[str]) -> list[str]:
    """Repeats become "Blank", "Blank (2)" and so on."""
    seen, taken, found = Counter[str](), set(names), []
    for number, given in enumerate(names, 1):
        name = stem = given or f"sample {number}"
        seen[stem] += 1
        while seen[stem] > 1 and name in taken:
            name = f"{stem} ({seen[stem]})"
            seen[stem] += name in taken
        taken.add(name)
        found.append(name)
    return found
