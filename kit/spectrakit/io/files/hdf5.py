"""An HDF5 file can name other files, which reading it would open."""

import io
import json
from typing import Any

from spectrakit.core.errors import InputError


def require_self_contained(content: bytes, label: str) -> None:
    """Refuse an upload that refers to files on the machine that reads it. Messages call it `label`."""
    import h5py

    try:
        with h5py.File(io.BytesIO(content)) as file:
            is_linked = _points_outside(file, visited=set())
    except (OSError, LookupError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{label} is a damaged HDF5 file ({error!s:.200}).") from None
    if is_linked:
        raise InputError(f"{label} keeps some of its data in other files. Save it as one whole file.")


def _points_outside(group: Any, visited: set[Any]) -> bool:
    """Whether this h5py group, or any below it, refers to another file.

    It can do so by an external link, by a dataset that is stored externally or is virtual, or as an input
    that a saved result keeps by its path. Groups may form a loop, so those already `visited` are skipped.
    """
    import h5py

    visited.add(group.id)
    if "link" in _origin_keys(group):
        return True
    for name in group:
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.SoftLink):
            continue  # It leads to a place in this file, which is examined in its turn.
        if not isinstance(link, h5py.HardLink):
            return True
        member = group[name]
        if isinstance(member, h5py.Dataset) and (member.external or member.is_virtual):
            return True
        if isinstance(member, h5py.Group) and member.id not in visited and _points_outside(member, visited):
            return True
    return False


def _origin_keys(group: Any) -> list[str]:
    """The keys of the JSON in which a saved result says where an input came from. Other groups have none."""
    origin = group.attrs.get("origin")
    try:
        return list(json.loads(origin))
    except (ValueError, TypeError):
        return []
