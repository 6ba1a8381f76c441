"""A dense set of spectra: ``signal`` over ``sample`` and one axis that they all share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from spectrakit.core.errors import InputError
from spectrakit.core.wording import distinct, quoted
from spectrakit.numerics.arrays import Array


def dense_spectra(
    values: Array,
    *,
    axis: str,
    positions: ArrayLike,
    names: ArrayLike,
    sample_coordinates: Mapping[str, ArrayLike],
    label: str,
) -> xr.Dataset:
    """Check the spectra, and sort them along their axis.

    Parameters
    ----------
    values
        The signal, with the shape (samples, positions).
    axis, positions
        The name of the axis, such as "mz", and each column's place on it.
    names
        Each sample's name or whole number. Those that repeat are made distinct.
    sample_coordinates
        Further values for each sample, such as ``time`` [s].
    label
        What messages call the source.
    """
    positions = np.array(positions, float)
    names = np.array(names)
    are_numbered = names.dtype.kind in "iu"
    names = names.astype(np.int64) if are_numbered else np.array(names.tolist()).astype(str)
    if not values.size:
        raise InputError(f"{label} is empty.")
    _require_finite(values, axis, positions, names, label)
    order = _rising_order(positions, axis, label)
    is_sorted = np.all(np.diff(order) == 1)
    if not is_sorted:
        values = values[:, order]
    if len(set(names.tolist())) < len(names):
        names = np.arange(len(names)) if are_numbered else np.array(distinct(names.tolist()))
    coordinates: dict[str, Any] = {
        key: ("sample", np.array(each)) for key, each in sample_coordinates.items()
    }
    coordinates["sample"] = names
    coordinates[axis] = positions[order]
    return xr.Dataset({"signal": (("sample", axis), np.ascontiguousarray(values))}, coordinates)


def _require_finite(values: Array, axis: str, positions: Array, names: NDArray[Any], label: str) -> None:
    # The sum takes no memory, and settles it unless it overflows.
    if np.isfinite(values.sum()) or np.isfinite(values).all():
        return
    row, column = np.argwhere(~np.isfinite(values))[0]
    raise InputError(
        f"{label}: sample {quoted(names[row].item())} has {values[row, column]} at {axis} "
        f"{positions[column]:g}. Every value must be finite; give 0 for no peak."
    )


def _rising_order(positions: Array, axis: str, label: str) -> NDArray[np.intp]:
    """The order that sorts the positions, which must be finite and distinct."""
    if not np.isfinite(positions).all():
        raise InputError(f"{label} has an {axis} that is no number. Give each once.")
    order = np.argsort(positions, kind="stable")
    rising = positions[order]
    repeats = rising[1:][np.diff(rising) == 0]
    if len(repeats):
        raise InputError(f"{label} lists {axis} {repeats[0]:g} twice. Give each once.")
    return order
