"""Remember the stages of a computation, so that a change recomputes only what follows it."""

import dataclasses
import hashlib
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")


class StageCache:
    """The last value of each pure function, with the arguments that gave it."""

    def __init__(self) -> None:
        self._last: dict[Callable[..., Any], tuple[Hashable, Any]] = {}

    def __call__(self, stage: Callable[..., Value], *arguments: Any) -> Value:
        key = _fingerprint(arguments)
        entry = self._last.get(stage)
        if entry is None or entry[0] != key:
            entry = self._last[stage] = (key, stage(*arguments))
        value: Value = entry[1]
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return StageCache, ()


def _fingerprint(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return _fingerprint(value.tolist())
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, list | tuple):
        return tuple(map(_fingerprint, value))
    if isinstance(value, dict):
        return _fingerprint(list(value.items()))
    if isinstance(value, Hashable):
        # A dataclass with eq=False, such as an earlier stage's value, counts by identity.
        if dataclasses.is_dataclass(value) and type(value).__eq__ is not object.__eq__:
            return _fingerprint([type(value).__name__, *vars(value).values()])
        return type(value), value
    raise TypeError(f"A cached stage cannot take a {type(value).__name__}. Pass arrays or plain values.")
