"""What the figures draw beside the result: a raw scan, the fringe spacings and the scans as images."""

from typing import Any

import numpy as np

from spectrakit.analyses.scans.methods.averaging import mean_of
from spectrakit.analyses.scans.methods.stacking import Stack
from spectrakit.analyses.scans.result import rising
from spectrakit.analyses.scans.stages import Stages
from spectrakit.numerics.arrays import Array

_IMAGE_COLUMNS, _IMAGE_ROWS = 1500, 100


def raw_scan(stages: Stages) -> dict[str, Any]:
    scans = stages.whole.scans
    scan = scans[min(stages.settings.shown_scan, len(scans)) - 1]
    marks, spacings, faults = np.zeros(0), np.zeros(0), []
    for used, own in zip(stages.raw.scans, stages.fringes.numberings, strict=False):
        if used.number == scan.number:
            marks, spacings = used.x_at(own.found), np.diff(own.found)
            faults = [float(used.x_at((each.start + each.stop) / 2)) for each in own.faults]
    return {
        "raw_x": ("raw", scan.x, {"long_name": f"{stages.raw.x_name} of {scan}", "units": stages.raw.x_unit}),
        "raw_signal": ("raw", scan.signal),
        "raw_fringe": ("raw", np.full(len(scan.x), np.nan) if scan.fringe is None else scan.fringe),
        "mark": ("mark", marks),
        "spacing": ("spacing", spacings),
        "fault": ("fault", np.array(faults)),
    }


def images(stack: Stack) -> Array:
    """The scans before and after alignment, as bytes of the same scale."""
    rows = np.arange(len(stack.rows))[:: len(stack.rows) // _IMAGE_ROWS + 1]
    length = stack.rows.shape[1]
    points = np.arange(length)
    before = [np.interp(points + stack.shifts[at], points, stack.rows[at], np.nan, np.nan) for at in rows]
    size = -(-length // _IMAGE_COLUMNS)
    both = np.pad(np.r_[before, stack.rows[rows]], [(0, 0), (0, -length % size)], mode="edge")
    means = mean_of(both.reshape(-1, size).T)[0].reshape(2, len(rows), -1)
    low, high = np.nanpercentile(means, [1, 99.8])
    return np.asarray(np.nan_to_num(255 * np.clip((means - low) / (high - low or 1), 0, 1)).astype(np.uint8))


def scan_images(stages: Stages, pictures: Array) -> dict[str, Any]:
    return {"picture": (("state", "picture_row", "picture_column"), pictures[..., rising(stages)])}
