"""Plain JSON values: making them, freezing them, and reaching into them by a dotted name."""

from collections.abc import Mapping
from typing import Any, NoReturn

from spectrakit.core.errors import InputError


def _refuse(*_: object, **__: object) -> NoReturn:
    raise TypeError("Settings are frozen. Pass the new value to update() or replace().")


class FrozenList(list[Any]):
    """A list in every way, except that it cannot be changed."""

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenList, (list(self),)


class FrozenDict(dict[Any, Any]):
    """A dict in every way, except that it cannot be changed."""

    update = setdefault = pop = popitem = clear = _refuse
    __setitem__ = __delitem__ = __ior__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def frozen(value: Any) -> Any:
    """A copy in which no list or dict can be changed, however deep it lies."""
    if isinstance(value, dict):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    if isinstance(value, list):
        return FrozenList(map(frozen, value))
    return value


def plain(value: Any) -> Any:
    """A copy in which arrays, tuples and numpy scalars have become lists and Python numbers."""
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value


def with_item(container: Any, dotted_name: str, value: Any) -> Any:
    """A copy of the setting `container` in which the place ``setting.key.0`` holds `value`."""

    def place(current: Any, keys: list[str]) -> Any:
        if not keys:
            return value
        key, *deeper = keys
        if current is None or isinstance(current, dict):
            entries = dict(current or {})
            return entries | {key: place(entries.get(key), deeper)}
        if not isinstance(current, list):
            raise InputError(f"Cannot set {dotted_name}: {current!r} has no part called {key!r}.")
        if not key.isdecimal() or int(key) >= len(current):
            raise InputError(
                f"Cannot set {dotted_name}: {key!r} is no place in a list of {len(current)}. Count from 0."
            )
        return [place(item, deeper) if index == int(key) else item for index, item in enumerate(current)]

    return place(container, dotted_name.split(".")[1:])


def with_items(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `values` with each of `changes` in the place that its name, perhaps dotted, reaches."""
    changed = dict(values)
    for name, value in changes.items():
        root = name.partition(".")[0]
        changed[root] = with_item(changed.get(root), name, value)
    return changed


def item_at(values: Mapping[str, Any], dotted_name: str) -> Any:
    """What a dotted name reaches in plain `values`, or None if there is no such place."""
    current: Any = values
    for key in dotted_name.split("."):
        if isinstance(current, list):
            current = {str(index): item for index, item in enumerate(current)}
        current = current.get(key) if isinstance(current, Mapping) else None
    return current
