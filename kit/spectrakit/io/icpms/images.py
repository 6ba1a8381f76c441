"""Lay out the lines of a laser ablation as an image over ``y``, ``x`` and ``mz``."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.io.icpms.series import Series, longest_clock
from spectrakit.numerics.arrays import Array, Indices

#: The stage's positions are not used if they would make a line this many times as long as its sweeps.
_MOST_PIXELS_PER_SWEEP = 10


@dataclass(frozen=True)
class _Raster:
    """Where the sweeps lie on the stage. Positions are in µm."""

    #: The axis that the lines run along, and the one that they are stacked along: "x" and "y" in some order.
    along: str
    across: str
    #: The position of each pixel along a line, and that of each line.
    pixel_positions: Array
    line_positions: Array
    #: For each line, the pixel of each sweep.
    pixels: list[Indices]


def image_of(values: Any, lines: list[Series], names: list[str], coordinates: dict[str, Any]) -> xr.DataArray:
    """The image of `values`, whose shape is (lines, sweeps, channels). `coordinates` are those over ``mz``.

    The axes are the stage's positions if the lines have them. Otherwise x is time, and y counts the lines.
    """
    raster = _raster_of(lines, sweeps=values.shape[1])
    if raster is None:
        axes = {
            "x": ("x", longest_clock(lines), {"units": "s"}),
            "y": ("y", np.arange(len(lines), dtype=float), {"units": "line"}),
            "line": ("y", names),
        }
        return xr.DataArray(values, coordinates | axes, ("y", "x", "mz"))

    # Lines may start at different places, and run either way.
    placed = np.full((len(lines), len(raster.pixel_positions), values.shape[2]), np.nan)
    for line, pixels in enumerate(raster.pixels):
        placed[line, pixels] = values[line, : len(pixels)]
    axes = {
        raster.across: (raster.across, raster.line_positions, {"units": "µm"}),
        raster.along: (raster.along, raster.pixel_positions, {"units": "µm"}),
        "line": (raster.across, names),
    }
    image = xr.DataArray(placed, coordinates | axes, (raster.across, raster.along, "mz"))
    return image.sortby(raster.across).transpose("y", "x", "mz")


def _raster_of(lines: list[Series], sweeps: int) -> _Raster | None:
    """The grid that the stage followed, or None. The first line gives its direction and the pixel's size."""
    tracks = []
    for line in lines:
        if line.place is None or len(line.place) < 2 or not np.isfinite(line.place).all():
            return None
        tracks.append({"x": line.place[:, 0], "y": line.place[:, 1]})
    runs_along_y = np.ptp(tracks[0]["y"]) > np.ptp(tracks[0]["x"])
    along, across = ("y", "x") if runs_along_y else ("x", "y")
    step = float(np.median(np.abs(np.diff(tracks[0][along]))))
    line_positions = np.array([track[across][0] for track in tracks])
    if not step or len(set(line_positions)) < len(line_positions):
        return None
    start = min(track[along].min() for track in tracks)
    pixels = [np.rint((track[along] - start) / step).astype(int) for track in tracks]
    width = max(line_pixels.max() for line_pixels in pixels) + 1
    if width > _MOST_PIXELS_PER_SWEEP * sweeps:
        return None
    return _Raster(
        along=along,
        across=across,
        pixel_positions=start + step * np.arange(width),
        line_positions=line_positions,
        pixels=pixels,
    )
