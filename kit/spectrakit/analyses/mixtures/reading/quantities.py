"""From the settings that hold a number for each mixture or component to arrays."""

from collections.abc import Mapping

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted, suggestion
from spectrakit.numerics.arrays import Array


def totals_per_mixture(totals: list[float] | None, mixture_count: int) -> Array | None:
    if totals is None:
        return None
    if len(totals) not in (1, mixture_count):
        raise InputError(
            f"totals has {counted(len(totals), 'number')}, but there are {mixture_count} mixtures. Give "
            "one for each, or one for all."
        )
    return np.resize(np.array(totals, float), mixture_count)


def per_component(given: Mapping[str, float], names: list[str], setting: str) -> Array:
    """The values of a `setting` in the order of the components' `names`, which must be its keys."""
    unknown = [name for name in given if name not in names]
    if unknown:
        hint = suggestion(unknown[0], names)
        raise InputError(f"{setting} names {quoted(unknown[0])}, which is no component. {hint}")
    lacking = [quoted(name) for name in names if name not in given]
    if lacking:
        raise InputError(f"{setting} lacks {listing(lacking)}. It needs every component.")
    return np.array([given[name] for name in names])
