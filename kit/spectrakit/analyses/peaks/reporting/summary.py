"""The headline and the tables of a peak analysis."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.results import TableBuilders, scalar_table, table_over
from spectrakit.core.wording import counted, plus_minus, significant

#: They have a table of their own, and are left out of that of the peaks.
_AREAS_BY_METHOD = (
    "trapezoid_area",
    "trapezoid_area_error",
    "triangle_area",
    "triangle_area_error",
    "flank_area",
    "flank_area_error",
    "fit_area",
    "fit_area_error",
)


def is_of_profile(result: xr.Dataset) -> bool:
    """Whether the peaks were measured on a curve. A list that was passed through has no ranking of shapes."""
    return "model" in result.dims


def shown_index(result: xr.Dataset, shown_peak: float | None) -> int:
    """The peak nearest to the position `shown_peak`, or else the tallest."""
    if shown_peak is None:
        return int(np.argmax(result["height"].values))
    return int(np.argmin(np.abs(result["position"].values - shown_peak)))


def headline(result: xr.Dataset, shown_peak: float | None) -> str:
    text = counted(result.sizes["peak"], "peak")
    if not is_of_profile(result) or not result.sizes["peak"]:
        return text
    peak = result.isel(peak=shown_index(result, shown_peak))

    def with_error(name: str) -> str:
        return plus_minus(peak[name].item(), peak[f"{name}_error"].item())

    text += f". At {with_error('position')}: FWHM {with_error('fwhm')}, area {with_error('area')}"
    resolving_power = peak["resolving_power"].item()
    if np.isfinite(resolving_power):
        text += f", resolving power {significant(resolving_power, 3)}"
    return text


def table_builders(result: xr.Dataset) -> TableBuilders:
    builders: TableBuilders = {"peaks": partial(_peak_table, result)}
    if is_of_profile(result):
        builders["areas"] = partial(_area_table, result)
        builders["ranking"] = partial(_ranking_table, result)
    if "pair" in result.dims:
        builders["pairs"] = partial(table_over, result, "pair")
    builders["summary"] = partial(scalar_table, result)
    return builders


def _peak_table(result: xr.Dataset) -> pd.DataFrame:
    return table_over(result.drop_vars(_AREAS_BY_METHOD, errors="ignore"), "peak")


def _area_table(result: xr.Dataset) -> pd.DataFrame:
    return table_over(result[["position", "position_error", *_AREAS_BY_METHOD]], "peak")


def _ranking_table(result: xr.Dataset) -> pd.DataFrame:
    return table_over(result, "model").sort_values("model_rank", ignore_index=True)
