"""A resolution in one line, and what its components are called."""

import numpy as np
import xarray as xr

from spectrakit.analyses.mixtures.methods.matching import UNIDENTIFIED
from spectrakit.core.wording import counted, listing, significant

_LONGEST_TITLE = 32


def titles(result: xr.Dataset, separator: str = ": ") -> list[str]:
    """Each component's letter, with its name if the library gave one."""
    names = result["component"].values.tolist()
    if "best_match" not in result:
        return list(names)
    return [
        name if match in (UNIDENTIFIED, name) else f"{name}{separator}{match}"
        for name, match in zip(names, result["best_match"].values.tolist(), strict=True)
    ]


def headline(result: xr.Dataset) -> str:
    shares = result["overall_share"].values
    names = titles(result, separator=" ")
    parts = [
        f"{names[component][:_LONGEST_TITLE]} {significant(100 * shares[component])} %"
        for component in np.argsort(-shares, kind="stable")
    ]
    text = f"{counted(len(names), 'component')} share the signal: {listing(parts, 4)}"
    if "amount" in result and np.isfinite(result["amount_error"].values).all():
        typical_error = significant(float(np.median(result["amount_error"].values)))
        return f"{text}; amounts ±{typical_error} {result['amount'].attrs['units']}"
    return f"{text}; lack of fit {significant(100 * result['lack_of_fit'].item())} %"
