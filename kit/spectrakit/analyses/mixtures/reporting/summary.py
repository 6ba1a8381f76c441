"""A resolution as one line, and as tables."""

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.results import scalar_table, table_over
from spectrakit.core.wording import counted, listing, significant


def titles(result: xr.Dataset) -> list[str]:
    """Each component's letter, with its name if the library gave one."""
    names = result["component"].values.tolist()
    if "best_match" not in result:
        return list(names)
    return [
        name if match in ("unidentified", name) else f"{name}: {match}"
        for name, match in zip(names, result["best_match"].values.tolist(), strict=True)
    ]


def headline(result: xr.Dataset) -> str:
    shares, names = result["overall_share"].values, titles(result)
    parts = [
        f"{names[at].replace(': ', ' ', 1)[:32]} {significant(100 * shares[at])} %"
        for at in np.argsort(-shares, kind="stable")
    ]
    text = f"{counted(len(names), 'component')} share the signal: {listing(parts, 4)}"
    if "amount" in result and np.isfinite(errors := result["amount_error"].values).all():
        return (
            f"{text}; amounts ±{significant(float(np.median(errors)))} {result['amount'].attrs['units']} "
            "from noise"
        )
    return f"{text}; lack of fit {significant(100 * result['lack_of_fit'].item())} %"


def tables(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    axis = result["spectrum"].dims[1]
    found = {"components": table_over(result, "component")}
    for title, name in (
        ("amounts", "amount"),
        ("mole_fractions", "mole_fraction"),
        ("signal_shares", "share"),
    ):
        if name in result:
            found[title] = _wide(result, name, "sample")
    found["spectra"] = _wide(result, "spectrum", str(axis))
    if "hit_name" in result:
        hits = result["hit_name"].values
        columns = {"component": np.repeat(result["component"].values, hits.shape[1]), "name": hits.ravel()}
        found["library_hits"] = pd.DataFrame(columns | {"match_factor": result["hit_factor"].values.ravel()})
    if "factor" in result.dims:
        found["singular_values"] = table_over(result, "factor")
    return found | {"summary": scalar_table(result)}


def _wide(result: xr.Dataset, name: str, dim: str) -> pd.DataFrame:
    """All that lies over `dim` alone, and then each component's values with their errors and bands."""
    table = table_over(result, dim)
    endings = [each for each in ("", "_error", "_low", "_high", "_repeatability") if name + each in result]
    arrays = {each: result[name + each].transpose("component", dim).values for each in endings}
    columns = {
        f"{component}{'_' * (component in table)}{ending}": values[at]
        for at, component in enumerate(result["component"].values.tolist())
        for ending, values in arrays.items()
        if not np.isnan(values).all()
    }
    wide = pd.concat([table, pd.DataFrame(columns)], axis=1)
    wide.attrs["units"] = table.attrs["units"] | dict.fromkeys(columns, result[name].attrs["units"])
    return wide
