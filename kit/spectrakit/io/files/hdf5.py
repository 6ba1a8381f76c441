"""An HDF5 file can name other files, which reading it would open."""

import io
import json
from typing import Any

from spectrakit.core.errors import InputError


def require_self_contained(content: bytes, label: str) -> None:
    """Refuse an upload that refers to files on the machine that reads it."""
    import h5py

    def points_outside(group: Any, seen: set[Any]) -> bool:
        seen.add(group.id)
        if "link" in _origin(group.attrs.get("origin")):
            return True
        for name in group:
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.SoftLink):
                continue
            if not isinstance(link, h5py.HardLink):
                return True
            member = group[name]
            if isinstance(member, h5py.Dataset) and (member.external or member.is_virtual):
                return True
            if isinstance(member, h5py.Group) and member.id not in seen and points_outside(member, seen):
                return True
        return False

    try:
        with h5py.File(io.BytesIO(content)) as file:
            is_linked = points_outside(file, set())
    except (OSError, LookupError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{label} is a damaged HDF5 file ({error!s:.200}).") from None
    if is_linked:
        raise InputError(f"{label} keeps some of its data in other files. Save it as one whole file.")


def _origin(attribute: Any) -> list[str]:
    """The keys of what a saved result says of one input."""
    try:
        return list(json.loads(attribute))
    except (ValueError, TypeError):
        return []
