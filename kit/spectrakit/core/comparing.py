"""Tell whether a stage's arguments, or its value, are what they were."""

import dataclasses
import hashlib
from collections.abc import Hashable
from typing import Any

import numpy as np
from pydantic import BaseModel

_SCALARS = (bool, int, float, str, bytes, np.generic)


def fingerprint(value: Any) -> Hashable:
    """A small key that is equal for equal values. It holds no array, so altering one later does no harm.

    A dataclass with ``eq=False``, as most stages return, counts by its identity.
    """
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return fingerprint(value.tolist())
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, list | tuple):
        return tuple(map(fingerprint, value))
    if isinstance(value, dict):
        return fingerprint(list(value.items()))
    if isinstance(value, BaseModel) or _compares_by_fields(value):
        return fingerprint([type(value).__name__, *vars(value).values()])
    if isinstance(value, Hashable):
        return type(value), value
    raise TypeError(f"A cached stage cannot take a {type(value).__name__}. Pass arrays or plain values.")


def is_same_value(old: Any, new: Any) -> bool:
    """Whether two plain values, arrays or collections of them are equal. In doubt, they are not."""
    if old is new:
        return True
    if type(old) is not type(new):
        return False
    if isinstance(old, _SCALARS):
        return bool(old == new)
    if isinstance(old, np.ndarray):
        if old.dtype != new.dtype or old.dtype == object:
            return False
        return np.array_equal(old, new, equal_nan=old.dtype.kind == "f")
    if isinstance(old, list | tuple):
        return len(old) == len(new) and all(map(is_same_value, old, new))
    if isinstance(old, dict):
        return is_same_value(list(old.items()), list(new.items()))
    if _compares_by_fields(old):
        names = [each.name for each in dataclasses.fields(old)]
        return all(is_same_value(getattr(old, name), getattr(new, name)) for name in names)
    return False


def _compares_by_fields(value: Any) -> bool:
    return dataclasses.is_dataclass(value) and type(value).__eq__ is not object.__eq__
