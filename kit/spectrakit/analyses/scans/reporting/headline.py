"""The result in one line."""

import numpy as np
import xarray as xr

from spectrakit.core.wording import counted, significant
from spectrakit.units import typeset


def headline_of(result: xr.Dataset) -> str:
    """How many lines there are, how well they are placed, and what averaging gained."""
    scan_count = result.sizes["averaged"]
    text = f"{counted(result.sizes['line'], 'line')} from {counted(scan_count, 'scan')}"
    if scan_count > 1:
        text += f", {result['confirmed'].values.sum()} confirmed"
    errors = result["line_position_error"].dropna("line")
    if len(errors):
        unit = typeset(result["frequency"].attrs["units"])
        text += f", typically ± {significant(float(np.median(errors)))} {unit}"
    text += f"; S/N {significant(result['signal_to_noise'].item())}"
    if scan_count > 1:
        text += f", {significant(result['noise_reduction'].item())} times that of one scan"
    if not result["is_absolute"]:
        text += "; relative axis"
    return text
