"""A calibration's headline and tables."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.calibration.reporting.flight import constants_in_words
from spectrakit.analyses.calibration.reporting.formulae import formula_table
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders, builders_over, scalar_table, table_over
from spectrakit.core.wording import counted, significant


def headline_of(result: xr.Dataset, findings: Iterable[Finding]) -> str:
    text = f"{counted(result.sizes['peak'], 'peak')} calibrated"
    typical_ppm = float(np.median(result["mz_error_ppm"]))
    if np.isfinite(typical_ppm):
        text += f" to ±{significant(typical_ppm)} ppm (median, 1σ)"
    else:
        text += ", error unknown,"
    text += f" on {int(result['used'].sum())} of {counted(result.sizes['reference'], 'reference')}"
    loo_ppm = float(result["loo_rms_ppm"])
    if np.isfinite(loo_ppm):
        text += f"; leave-one-out error {significant(loo_ppm)} ppm RMS"
    if "flight_k" in result:
        text += f"; {constants_in_words(result)}"
    if any(finding.code == "ambiguous_match" for finding in findings):
        text += ". The match is ambiguous"
    return text


def table_builders_of(result: xr.Dataset) -> TableBuilders:
    builders = builders_over(result, {"peaks": "peak", "references": "reference"})
    builders["ranking"] = partial(_ranking, result)
    if "listed_formula" in result.dims:
        builders["formulae"] = partial(formula_table, result)
    builders |= builders_over(result, {"scans": "scan", "coefficients": "interval"})
    builders["summary"] = partial(scalar_table, result)
    return builders


def _ranking(result: xr.Dataset) -> pd.DataFrame:
    return table_over(result, "candidate").sort_values("candidate_rank", ignore_index=True)
