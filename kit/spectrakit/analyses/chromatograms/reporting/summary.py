"""The chromatograms as one line, and as tables."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.results import TableBuilders, builders_over, scalar_table, table_over
from spectrakit.core.wording import counted, plus_minus, significant


def headline(result: xr.Dataset, has_gate: bool) -> str:
    text = f"{counted(result.sizes['peak'], 'peak')} in {counted(result.sizes['time'], 'scan')}"
    if has_gate:
        share = significant(100 * result["gated_share"].fillna(0).item())
        text += f"; {result['peak_passes'].values.sum()} pass the screen, with {share} % of the signal"
    skew_error = result["skew_per_mz_error"].item()
    if np.isfinite(skew_error):
        text += f"; skew {plus_minus(result['skew_per_mz'].item(), skew_error)} scan/u"
    return text


def table_builders(result: xr.Dataset) -> TableBuilders:
    builders = builders_over(result, {"peaks": "peak"}, even_if_empty="peaks")
    builders["curves"] = partial(_curves_table, result)
    builders["summary"] = partial(scalar_table, result)
    return builders


def _curves_table(result: xr.Dataset) -> pd.DataFrame:
    table = table_over(result, "time")
    if "ion" in result.dims:
        for ion in result["ion"].values:
            table[f"mz_{ion:.12g}"] = result["mass_chromatogram"].sel(ion=ion).values
    return table
