"""Phrases that messages share."""

import difflib
import math
from collections import Counter
from collections.abc import Iterable, Mapping

_LONGEST_HINTED_VALUE = 200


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


def assignments(settings: Mapping[str, object], limit: int = _LONGEST_HINTED_VALUE) -> str:
    """``"model='spline' and law='tof'"``, with each value cut at `limit` characters."""
    return listing(f"{name}={quoted(value, limit)}" for name, value in settings.items())


def with_hint(message: str, fix: Mapping[str, object]) -> str:
    """A message as a script's user reads it: followed by the settings that would mend it, if any."""
    return f"{message} Try it with {assignments(fix)}." if fix else message


def nearest_name(name: object, known: Iterable[str]) -> str | None:
    """The one of the `known` names of which `name` may be a misspelling."""
    by_folded = {word.casefold(): word for word in known}
    close = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    return by_folded[close[0]] if close else None


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the `known` names, or lists them all."""
    names = list(dict.fromkeys(known))
    nearest = nearest_name(name, names)
    if nearest is not None:
        return f"Did you mean {nearest!r}?"
    if not names:
        return "There is none to choose from."
    return f"Choose from {listing(map(repr, names), limit=30, last='or')}."


def significant(value: float, digits: int = 2) -> str:
    """`value` to `digits` significant digits, or all those before the point: 0.068, 6.0, 433."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    scientific = f"{value:.{digits - 1}e}"
    if not 1e-5 <= abs(value) < 1e9:
        return scientific
    # Rounding can carry into the next power of ten, as 9.96 to 10.
    power = math.floor(math.log10(abs(float(scientific))))
    decimals = max(0, digits - 1 - power)
    return f"{value:.{decimals}f}"


def plus_minus(value: float, error: float) -> str:
    """``"2207 ± 52"``, with the value as precise as two digits of the error."""
    if not 0 < error < math.inf or not math.isfinite(value):
        return significant(value, 4)
    size = max(abs(value), error)
    if size < 1e-4:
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
    words = []
    for group in groups:
        if len(group) > 2:
            words.append(f"{group[0]:g}–{group[-1]:g}")
        else:
            words.extend(f"{number:g}" for number in group)
    return listing(words, limit)


def distinct(names: list[str]) -> list[str]:
    """Repeats become "Blank", "Blank (2)" and so on. An empty name becomes "sample 3", by its place."""
    times_seen = Counter[str]()
    taken = set(names)
    distinct_names = []
    for number, given in enumerate(names, 1):
        stem = given or f"sample {number}"
        times_seen[stem] += 1
        name = stem
        while times_seen[stem] > 1 and name in taken:
            name = f"{stem} ({times_seen[stem]})"
            if name in taken:
                times_seen[stem] += 1
        taken.add(name)
        distinct_names.append(name)
    return distinct_names
