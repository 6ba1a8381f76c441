"""Candidate formulae for calibrated masses, as variables of a result and as a table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.references.table import LARGEST_MZ
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.chem import formula_search
from spectrakit.chem.element_limits import parse_limits
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, warn_once
from spectrakit.core.results import Variables, table_over, variable
from spectrakit.core.wording import counted, listing, suggestion
from spectrakit.numerics.arrays import Array, places_within_runs

#: The settings that a search takes, and the atoms that it uses if none are named.
SEARCH_SETTINGS = (
    "elements",
    "charge",
    "window_sd",
    "tolerance_ppm",
    "min_dbe",
    "max_dbe",
    "electrons",
    "max_formulas",
)
USUAL_ELEMENTS = "CHNO"


def with_rules(settings: CalibrationSettings, rules: dict[str, object]) -> CalibrationSettings:
    """`settings` with other rules for a search. ``elements=None`` keeps the atoms that they name."""
    unknown = rules.keys() - SEARCH_SETTINGS
    if unknown:
        name = min(unknown)
        raise InputError(
            f"A search for formulae has no setting {name!r}. {suggestion(name, SEARCH_SETTINGS)}"
        )
    changes = dict(rules)
    if changes.get("elements") is None:
        changes.pop("elements", None)
    return settings.changed(changes)


def over_formulae(
    mz: Array, sd: Array, intensity: Array | None, settings: CalibrationSettings, only: int | None = None
) -> Variables:
    """Search within ``window_sd`` times each peak's `sd` [u], or else within the fixed ``tolerance_ppm``.

    With `only`, just that peak is searched, and the others serve as its isotope peaks.
    """
    window = settings.window_sd * sd if settings.tolerance_ppm is None else 1e-6 * settings.tolerance_ppm * mz
    sd = np.where(sd > 0, sd, window / settings.window_sd)
    if only is not None:
        window = np.where(np.arange(len(mz)) == only, window, np.nan)
    rules = formula_search.Rules(
        atoms=parse_limits(settings.elements or USUAL_ELEMENTS),
        charge=settings.charge,
        least_dbe=settings.min_dbe,
        most_dbe=np.inf if settings.max_dbe is None else settings.max_dbe,
        electrons=settings.electrons,
        most=settings.max_formulas,
    )
    return _labelled(formula_search.search(mz, sd, window, intensity, rules), mz)


def _labelled(candidates: formula_search.Candidates, mz: Array) -> Variables:
    peak = candidates.peak
    rank = places_within_runs(peak) + 1
    formulae = np.array(candidates.formula, str)
    best = np.full(len(mz), "", formulae.dtype)
    best[peak[rank == 1]] = formulae[rank == 1]
    agreement = np.exp(-candidates.isotope_misfit / 2)

    def listed(values: ArrayLike, units: str, long_name: str) -> xr.Variable:
        return variable("listed_formula", values, units, long_name)

    return {
        "best_formula": variable("peak", best, "1", "the formula that ranks first"),
        "formula_count": variable("peak", candidates.count, "1", "how many formulae fit"),
        "formula_peak": listed(peak, "1", "the peak's number, from 0"),
        "formula_peak_mz": listed(mz[peak], "u", "the peak's m/z"),
        "formula_rank": listed(rank, "1", "place among the peak's candidates; 1 is best"),
        "formula_candidates": listed(
            candidates.count[peak].astype(int), "1", "how many formulae fit the peak"
        ),
        "formula_text": listed(formulae, "1", "the ion's formula"),
        "formula_mz": listed(candidates.mz, "u", "the formula's exact m/z"),
        "formula_error_ppm": listed(ppm(mz[peak], candidates.mz), "ppm", "the peak's m/z less the formula's"),
        "formula_dbe": listed(candidates.dbe, "1", "rings plus double bonds"),
        "formula_isotope_agreement": listed(agreement, "1", "1 if the isotope peaks agree, 0 if not"),
        "formula_score": listed(
            candidates.score, "1", "χ² of mass and isotopes, less 4 for each isotope peak seen"
        ),
    }


def formula_table(result: xr.Dataset) -> pd.DataFrame:
    """The listed formulae, under shorter names than the result has for them."""
    table = table_over(result, "listed_formula")
    names = {name: name.removeprefix("formula_") for name in table.columns} | {"formula_text": "formula"}
    renamed = table.rename(columns=names)
    renamed.attrs["units"] = {names[name]: unit for name, unit in table.attrs["units"].items()}
    return renamed


def about_formulae(count: Array) -> Iterator[Finding]:
    """`count` is how many formulae fit each peak, or NaN where none was sought."""
    parts = [
        f"one fits {counted(int(np.sum(count == 1)), 'peak')}",
        f"several fit {np.sum(count > 1)}",
        f"none fits {np.sum(count == 0)}",
    ]
    yield Finding("info", "formulae", f"Formulae: {listing(parts)}.")
    skipped = int(np.isnan(count).sum())
    if skipped:
        message = f"No formulae were sought for {counted(skipped, 'peak')} whose m/z is too uncertain."
        yield Finding("warning", "formulae_not_sought", message)


def find_formulas(
    mz: ArrayLike, sd_ppm: ArrayLike | None = None, intensity: ArrayLike | None = None, **rules: object
) -> pd.DataFrame:
    """Candidate formulae for masses that are calibrated already, the best first for each.

    Parameters
    ----------
    mz
        One m/z, or a list of them.
    sd_ppm
        The standard deviation of each m/z, or one for all. Without it, give ``tolerance_ppm``.
    intensity
        With it, isotope peaks among the masses count in the ranking.
    **rules
        elements, charge, window_sd, tolerance_ppm, min_dbe, max_dbe, electrons and max_formulas, as for
        `MassCalibration`. Without ``elements``, the atoms are C, H, N and O.

    Returns
    -------
    pandas.DataFrame
        A row for each formula, with the ``peak`` that it fits (counted from 0), its ``rank`` among that
        peak's ``candidates``, its ``mz``, ``error_ppm``, ``dbe``, ``isotope_agreement`` and ``score``.

    Raises
    ------
    InputError
        If a rule is unknown, no window is given, or the numbers are not one for each peak.
    """
    settings = with_rules(CalibrationSettings(), rules)
    if sd_ppm is None and settings.tolerance_ppm is None:
        raise InputError("Give sd_ppm, the standard deviation of each m/z, or a fixed tolerance_ppm.")
    try:
        masses = np.atleast_1d(np.array(mz, float))
        errors_ppm = _one_per_peak(np.nan if sd_ppm is None else sd_ppm, masses)
        heights = None if intensity is None else _one_per_peak(intensity, masses)
    except (ValueError, TypeError):
        raise InputError("mz, sd_ppm and intensity must be numbers, with one of each per peak.") from None
    if masses.ndim > 1 or not np.all((masses > 0) & (masses < LARGEST_MZ)) or np.any(errors_ppm <= 0):
        raise InputError("mz must be one list of numbers above 0, and sd_ppm must be above 0 too.")
    variables = over_formulae(masses, 1e-6 * errors_ppm * masses, heights, settings)
    warn_once(about_formulae(variables["formula_count"].values), set())
    return formula_table(xr.Dataset(variables))


def _one_per_peak(values: ArrayLike, mz: Array) -> Array:
    return np.broadcast_to(np.array(values, float), mz.shape)
