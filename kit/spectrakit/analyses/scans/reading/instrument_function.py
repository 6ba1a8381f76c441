"""A measured line shape, in place of a calculated profile."""

from dataclasses import dataclass

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.picking import tallest_above_zero


@dataclass(frozen=True, eq=False)
class MeasuredShape:
    """The `response` at each `offset` from its top. `offset` and `fwhm` are in the unit of frequency."""

    offset: Array
    response: Array
    fwhm: float

    def profile(self, step: float, longest_reach: int) -> Array:
        """The shape on points `step` apart, with an odd length and unit sum. A negative step mirrors it."""
        reach = int(min(np.abs(self.offset).max() / abs(step), longest_reach)) + 1
        values = np.interp(np.arange(-reach, reach + 1) * step, self.offset, self.response, left=0, right=0)
        if not values.sum() > 0:
            raise InputError("The instrument_function has no area on the steps of this axis.")
        return np.asarray(values / values.sum())


def read_shape(table: InputData) -> MeasuredShape:
    """The one line that the table shows, centred on its top."""
    offset, first_rows = np.unique(table.data["offset"].values, return_index=True)
    response = table.data["response"].values[first_rows]
    if len(offset) < 5 or max(response[0], response[-1]) >= response.max() / 2 or response.sum() <= 0:
        raise InputError(
            f"{table.label} must show one line that points up, in five points or more, with both its feet."
        )
    line = tallest_above_zero(response)
    half_height = line.half_height()
    places = np.r_[line.positions(), half_height.left, half_height.right]
    centre, left, right = np.interp(places, np.arange(len(offset)), offset)
    return MeasuredShape(offset=offset - centre, response=response, fwhm=float(right - left))
