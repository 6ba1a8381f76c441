"""A decomposition's results as tables, and as one line."""

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.results import table_over
from spectrakit.core.wording import counted, plus_minus, significant

# A term is written if it has a visible coefficient, or moves the answer by this share of its error.
_VISIBLE = 5e-5
_MATTERS = 0.01


def contributions(result: xr.Dataset) -> pd.DataFrame:
    """A row for each component at each mass where it has a signal."""
    mass, component = np.nonzero(result["contribution"].values.T)
    columns = {"mz": result["mz"].values[mass], "component": result["component"].values[component]}
    names = ["contribution", "contribution_error", "share"]
    table = pd.DataFrame(columns | {name: result[name].values[component, mass] for name in names})
    table.attrs["units"] = {name: result[name].attrs["units"] for name in ("mz", *names)}
    return table


def equation_terms(result: xr.Dataset) -> pd.DataFrame:
    """A row for each term of each correction equation, its own mass first."""
    coefficients, mz, own_mz = (result[name].values for name in ("equation_coefficient", "mz", "equation_mz"))
    own = own_mz[:, None] == mz
    error = result["contribution_error"].values[own]
    effect = np.abs(coefficients * np.nan_to_num(result["counts"].values))
    written = (np.abs(coefficients) >= _VISIBLE) | (effect > _MATTERS * error[:, None])
    component, mass = np.nonzero(written)
    order = np.lexsort((~own[component, mass], component))
    component, mass = component[order], mass[order]
    return pd.DataFrame(
        {
            "component": result["component"].values[component],
            "equation_mz": own_mz[component],
            "mz": mz[mass],
            "coefficient": coefficients[component, mass],
        }
    )


def equations(terms: pd.DataFrame) -> pd.DataFrame:
    """The same as text to type, such as ``M75 - 3.1268*M77 + 2.6907*M82``."""
    texts: dict[tuple[str, float], str] = {}
    for component, own_mz, mz, coefficient in terms.itertuples(index=False):
        size = np.format_float_positional(abs(coefficient), precision=5, fractional=False, trim="-")
        term = f"M{mz:g}" if size == "1" else f"{size}*M{mz:g}"
        texts[component, own_mz] = (
            f"{texts.get((component, own_mz), '')} {'-' if coefficient < 0 else '+'} {term}"
        )
    rows = [(*key, text.removeprefix(" + ").strip()) for key, text in texts.items()]
    return pd.DataFrame(rows, columns=["component", "equation_mz", "equation"])


def suggestions(found: xr.Dataset) -> pd.DataFrame:
    accepted, others = table_over(found, "component"), table_over(found, "runner_up")
    rows = [
        (name, fall, "suggested")
        for name, fall in zip(accepted["component"], accepted["chi2_fall"], strict=True)
    ]
    rows += [
        (name, fall, f"runner-up to {rival}" if rival else "below the threshold")
        for name, fall, rival in others.itertuples(index=False)
    ]
    table = pd.DataFrame(rows, columns=["component", "chi2_fall", "standing"])
    return table.assign(chi2_fall=table["chi2_fall"].astype(float).round(1))


def headline(result: xr.Dataset) -> str:
    amounts, errors, names = (result[name].values for name in ("amount", "amount_error", "component"))
    top, failing = np.argmax(amounts), int(np.sum(result["verdict"].values == "fail"))
    parts = [
        f"{result['detected'].values.sum()} of {counted(len(names), 'component')} detected, led by "
        f"{names[top]} at {plus_minus(amounts[top], errors[top])} {result['amount'].attrs['units']}"
    ]
    if (freedom := result["degrees_of_freedom"].item()) > 0:
        parts.append(
            f"χ² = {significant(result['chi2'].item(), 3)} on {counted(freedom, 'degree')} of freedom"
        )
        parts.append(counted(failing, "mass fails", "masses fail") if failing else "no mass fails")
    if np.isfinite(error := result["mass_bias_exponent_error"].item()):
        parts.append(f"β = {plus_minus(result['mass_bias_exponent'].item(), error)}")
    return "; ".join(parts)
