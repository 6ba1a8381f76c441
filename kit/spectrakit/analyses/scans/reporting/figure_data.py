"""What the figures draw beside the result: a raw scan, the fringe spacings and the scans as images."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from spectrakit.analyses.scans.methods.averaging import mean_of
from spectrakit.analyses.scans.methods.rulers import Fringes
from spectrakit.analyses.scans.methods.scan import Scan
from spectrakit.analyses.scans.methods.stacking import Stack
from spectrakit.analyses.scans.reading.raw import RawScans
from spectrakit.core.results import Variables
from spectrakit.numerics.arrays import Array

_MOST_IMAGE_COLUMNS = 1500
_MOST_IMAGE_ROWS = 100


def raw_scan(raw: RawScans, number: int, chosen: Sequence[Scan], fringes: Fringes) -> Variables:
    """The whole scan of that `number`, or else the last. If it is among the `chosen`, its fringes too."""
    scan = raw.scans[min(number, len(raw.scans)) - 1]
    marks = spacings = faults = np.zeros(0)
    for cropped, numbering in zip(chosen, fringes.numberings, strict=False):
        if cropped.number == scan.number:
            marks = cropped.x_at(numbering.located)
            spacings = np.diff(numbering.located)
            faults = cropped.x_at(np.array([(each.start + each.stop) / 2 for each in numbering.faults]))
    fringe = np.full(len(scan.x), np.nan) if scan.fringe is None else scan.fringe
    return {
        "raw_x": xr.Variable("raw", scan.x, {"long_name": f"{raw.x_name} of {scan}", "units": raw.x_unit}),
        "raw_signal": xr.Variable("raw", scan.signal),
        "raw_fringe": xr.Variable("raw", fringe),
        "mark": xr.Variable("mark", marks),
        "spacing": xr.Variable("spacing", spacings),
        "fault": xr.Variable("fault", faults),
    }


def scan_images(stack: Stack) -> Array:
    """The scans before and after alignment, as bytes on one scale, with the shape (2, rows, columns)."""
    scan_count, length = stack.rows.shape
    shown = np.arange(scan_count)[:: scan_count // _MOST_IMAGE_ROWS + 1]
    points = np.arange(length)
    before = [np.interp(points + stack.shifts[at], points, stack.rows[at], np.nan, np.nan) for at in shown]

    points_per_pixel = math.ceil(length / _MOST_IMAGE_COLUMNS)
    padding = -length % points_per_pixel
    both = np.pad(np.r_[before, stack.rows[shown]], [(0, 0), (0, padding)], mode="edge")
    pixels = mean_of(both.reshape(-1, points_per_pixel).T).reshape(2, len(shown), -1)

    darkest, brightest = np.nanpercentile(pixels, [1, 99.8])
    brightness = np.clip((pixels - darkest) / (brightest - darkest or 1), 0, 1)
    return np.asarray(np.nan_to_num(255 * brightness).astype(np.uint8))
