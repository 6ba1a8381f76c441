"""An input's values as JSON can hold them."""

from typing import Any

import xarray as xr


def json_values(variable: xr.DataArray) -> list[Any]:
    """The values as a list, with None for NaN, which alone differs from itself."""
    return [None if value != value else value for value in variable.values.tolist()]
