"""The labels and the limit of a sweep's dimensions."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from spectrakit.core.errors import InputError
from spectrakit.core.settings.values import plain
from spectrakit.core.wording import listing, quoted

MAX_POINTS = 100_000


def check_size(sizes: Iterable[int]) -> None:
    if math.prod(sizes) > MAX_POINTS:
        raise InputError(f"The sweep has over {MAX_POINTS} points, which is the limit. Use a coarser grid.")


def listed(name: str, values: Any) -> list[Any]:
    """The values to sweep as a list. An endless iterator is refused too."""
    if isinstance(values, str | bytes | Mapping | pd.DataFrame) or not isinstance(values, Iterable):
        raise InputError(f"To sweep {name}, give a list of its values, not {quoted(values)}.")
    found = list(itertools.islice(values, MAX_POINTS + 1))
    if not found:
        raise InputError(f"The list of values for {name} is empty. Give at least one.")
    check_size([len(found)])
    return found


def storable(values: list[Any]) -> list[Any]:
    """Numbers, flags or text as they are. Anything else, or a mixture, becomes JSON text."""
    labels: list[Any] = plain(values)
    kinds = {type(label) for label in labels}
    if kinds <= {int, float} or kinds in ({str}, {bool}):
        return labels
    return [json.dumps(label, default=repr) for label in labels]


def labels_of(name: str, values: list[Any]) -> list[Any]:
    """The labels of a swept dimension, which must differ."""
    labels = storable(values)
    if len(set(labels)) < len(labels):
        raise InputError(f"The values for {name} repeat: {listing(labels)}. Give each once.")
    return labels


def index_of(name: str, point: Mapping[str, Any], labels: list[Any]) -> int:
    """The place among `labels` of the value that `point` gives."""
    if name not in point and len(labels) == 1:
        return 0
    wanted = plain(point.get(name))
    # A label may be the value itself, the JSON that `storable` made of it, or a path as text.
    spellings = [wanted, json.dumps(wanted, default=repr), str(wanted)] if name in point else []
    for spelling in spellings:
        if spelling in labels:
            return labels.index(spelling)
    for index, label in enumerate(labels):
        if isinstance(label, float) and isinstance(wanted, int | float) and math.isclose(label, wanted):
            return index
    raise InputError(f"point must give {name} as one of {listing(map(repr, labels), last='or')}.")
