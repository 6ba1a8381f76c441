"""Which tables a result has, and those of one spectrum's fit and of the suggestions."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition.reporting import many_tables
from spectrakit.analyses.decomposition.result import result_of_one, result_of_suggestions
from spectrakit.analyses.decomposition.stages import DecompositionStages
from spectrakit.core.results import TableBuilders, scalar_table, table_over

#: A term of an equation is written if its coefficient is this large, or if it moves the answer by the given
#: share of its error.
_VISIBLE_COEFFICIENT = 5e-5
_SHARE_OF_ERROR_THAT_MATTERS = 0.01
_COEFFICIENT_DIGITS = 5


def table_builders(result: xr.Dataset, stages: DecompositionStages) -> TableBuilders:
    """Of many spectra, the tables of the masses and of the equations are those of their sum."""

    def fit() -> xr.Dataset:
        return result_of_one(stages.diagnosis()) if stages.has_many else result

    def suggested() -> xr.Dataset:
        return result_of_suggestions(stages.suggestions([]), stages.spectrum().unit)

    of_model: TableBuilders = {
        "suggestions": lambda: suggestions(suggested()),
        "equations": lambda: equations(fit()),
        "coefficients": lambda: equation_terms(fit()),
    }
    if stages.has_many:
        return {
            **many_tables.table_builders(result),
            "summed_masses": lambda: table_over(fit(), "mz"),
            **of_model,
        }
    return {
        "amounts": partial(amounts, result),
        "masses": partial(table_over, result, "mz"),
        "contributions": partial(contributions, result),
        **of_model,
        "summary": partial(scalar_table, result),
    }


def amounts(result: xr.Dataset) -> pd.DataFrame:
    return table_over(result.drop_vars("equation_mz"), "component")


def contributions(result: xr.Dataset) -> pd.DataFrame:
    """A row for each component at each mass where it has a signal."""
    mass, component = np.nonzero(result["contribution"].values.T)
    labels = {"mz": result["mz"].values[mass], "component": result["component"].values[component]}
    names = ["contribution", "contribution_error", "share"]
    table = pd.DataFrame(labels | {name: result[name].values[component, mass] for name in names})
    table.attrs["units"] = {name: result[name].attrs["units"] for name in ("mz", *names)}
    return table


def equation_terms(result: xr.Dataset) -> pd.DataFrame:
    """A row for each term of each correction equation, the mass that it is for first."""
    coefficients = result["equation_coefficient"].values
    mz = result["mz"].values
    equation_mz = result["equation_mz"].values
    is_main_mass = equation_mz[:, None] == mz
    error = result["contribution_error"].values[is_main_mass]
    effect = np.abs(coefficients * np.nan_to_num(result["counts"].values))
    matters = effect > _SHARE_OF_ERROR_THAT_MATTERS * error[:, None]
    component, mass = np.nonzero((np.abs(coefficients) >= _VISIBLE_COEFFICIENT) | matters)
    order = np.lexsort((~is_main_mass[component, mass], component))
    component = component[order]
    mass = mass[order]
    return pd.DataFrame(
        {
            "component": result["component"].values[component],
            "equation_mz": equation_mz[component],
            "mz": mz[mass],
            "coefficient": coefficients[component, mass],
        }
    )


def equations(result: xr.Dataset) -> pd.DataFrame:
    """The correction equations as text to type, such as ``M75 - 3.1268*M77 + 2.6907*M82``."""
    terms: dict[tuple[str, float], list[str]] = {}
    for component, equation_mz, mz, coefficient in equation_terms(result).itertuples(index=False):
        terms.setdefault((component, equation_mz), []).append(_signed_term(coefficient, mz))
    rows = [
        (component, equation_mz, " ".join(texts).removeprefix("+ "))
        for (component, equation_mz), texts in terms.items()
    ]
    return pd.DataFrame(rows, columns=["component", "equation_mz", "equation"])


def _signed_term(coefficient: float, mz: float) -> str:
    sign = "-" if coefficient < 0 else "+"
    size = np.format_float_positional(abs(coefficient), _COEFFICIENT_DIGITS, fractional=False, trim="-")
    return f"{sign} M{mz:g}" if size == "1" else f"{sign} {size}*M{mz:g}"


def suggestions(suggested: xr.Dataset) -> pd.DataFrame:
    """What `Decomposition.suggest` gives, with the runners-up below."""
    names = suggested["component"].values.tolist()
    standings = ["suggested"] * len(names)
    for rival in suggested["runner_up_to"].values:
        standings.append(f"runner-up to {rival}" if rival else "below the threshold")
    names += suggested["runner_up"].values.tolist()
    falls = np.concatenate([suggested["chi2_fall"].values, suggested["runner_up_fall"].values]).round(1)
    rows = list(zip(names, falls, standings, strict=True))
    return pd.DataFrame(rows, columns=["component", "chi2_fall", "standing"]).astype({"chi2_fall": float})
