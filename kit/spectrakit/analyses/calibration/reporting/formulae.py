"""Formula candidates and mass defects, as variables of a result."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.chem import formula_search
from spectrakit.chem.element_limits import parse_limits
from spectrakit.chem.formulae import parse_formula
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
_PREFIX = "formula_"


def with_rules(settings: CalibrationSettings, rules: dict[str, object]) -> CalibrationSettings:
    for name in rules.keys() - SEARCH_SETTINGS:
        raise InputError(
            f"A search for formulae has no setting {name!r}. {suggestion(name, SEARCH_SETTINGS)}"
        )
    return settings.changed(
        {name: value for name, value in rules.items() if (name, value) != ("elements", None)}
    )


def over_formulae(
    mz: Array, sd: Array, intensity: Array | None, settings: CalibrationSettings, only: int | None = None
) -> xr.Dataset:
    """`sd` is in u. With `only`, just that peak is searched."""
    fixed = settings.tolerance_ppm
    window = settings.window_sd * sd if fixed is None else 1e-6 * fixed * mz
    sd = np.where(sd > 0, sd, window / settings.window_sd)
    if only is not None:
        window = np.where(np.arange(len(mz)) == only, window, np.nan)
    rules = formula_search.Rules(
        parse_limits(settings.elements or USUAL_ELEMENTS),
        settings.charge,
        settings.min_dbe,
        np.inf if settings.max_dbe is None else settings.max_dbe,
        settings.electrons,
        settings.max_formulas,
    )
    found = formula_search.search(mz, sd, window, intensity, rules)
    peak, place, names = found.peak, places_within_runs(found.peak), np.array(found.formula, str)
    best = np.full(len(mz), "", names.dtype)
    best[peak[place == 0]] = names[place == 0]
    listed = {
        "peak": (peak, "1", "the peak's number, from 0"),
        "peak_mz": (mz[peak], "u", "the peak's m/z"),
        "rank": (place + 1, "1", "place among the peak's candidates; 1 is best"),
        "candidates": (found.count[peak].astype(int), "1", "how many formulae fit the peak"),
        "text": (names, "1", "the ion's formula"),
        "mz": (found.mz, "u", "the formula's exact m/z"),
        "error_ppm": (ppm(mz[peak], found.mz), "ppm", "the peak's m/z less the formula's"),
        "dbe": (found.dbe, "1", "rings plus double bonds"),
        "isotope_agreement": (
            np.exp(-found.isotope_misfit / 2),
            "1",
            "1 if the isotope peaks agree, 0 if not",
        ),
        "score": (found.score, "1", "χ² of mass and isotopes, less 4 for each isotope peak seen"),
    }
    return xr.Dataset(
        {
            "best_formula": variable("peak", best, "1", "the formula that ranks first"),
            "formula_count": variable("peak", found.count, "1", "how many formulae fit"),
        }
        | {_PREFIX + name: variable("listed_formula", *about) for name, about in listed.items()}
    )


def as_table(result: xr.Dataset) -> pd.DataFrame:
    table = table_over(result, "listed_formula")
    names = {name: name.removeprefix(_PREFIX) for name in table.columns} | {"formula_text": "formula"}
    renamed = table.rename(columns=names)
    renamed.attrs["units"] = {names[name]: unit for name, unit in table.attrs["units"].items()}
    return renamed


def remarks(result: xr.Dataset) -> list[Finding]:
    count = result["formula_count"].values
    parts = [
        f"one fits {counted(int(np.sum(count == 1)), 'peak')}",
        f"several fit {np.sum(count > 1)}",
        f"none fits {np.sum(count == 0)}",
    ]
    findings = [Finding("info", "formulae", f"Formulae: {listing(parts)}.")]
    if skipped := int(np.isnan(count).sum()):
        message = f"No formulae were sought for {counted(skipped, 'peak')} whose m/z is too uncertain."
        findings.append(Finding("warning", "formulae_not_sought", message))
    return findings


def over_defects(mz: Array, base: str | None) -> Variables:
    unit = parse_formula(base or "CH2").neutral_mass
    kendrick = mz * round(unit) / unit
    return {
        "kendrick_mass": variable(
            "peak", kendrick, "u", f"m/z on the scale that makes {base or 'CH2'} whole"
        ),
        "kendrick_defect": variable("peak", kendrick.round() - kendrick, "u", f"{base or 'CH2'} mass defect"),
    }


def find_formulas(
    mz: ArrayLike, sd_ppm: ArrayLike | None = None, intensity: ArrayLike | None = None, **rules: object
) -> pd.DataFrame:
    """Candidate formulae for masses that are calibrated already, the best first for each.

    Parameters
    ----------
    sd_ppm
        The standard deviation of each m/z, or one for all. Without it, give ``tolerance_ppm``.
    intensity
        With it, isotope peaks among the masses count in the ranking.
    rules
        elements, charge, window_sd, tolerance_ppm, min_dbe, max_dbe, electrons and max_formulas, as for
        `MassCalibration`.
    """
    settings = with_rules(CalibrationSettings(), rules)
    if sd_ppm is None and settings.tolerance_ppm is None:
        raise InputError("Give sd_ppm, the standard deviation of each m/z, or a fixed tolerance_ppm.")
    try:
        masses = np.atleast_1d(np.array(mz, float))
        sd, heights = (
            np.broadcast_to(np.array(np.nan if each is None else each, float), masses.shape)
            for each in (sd_ppm, intensity)
        )
    except (ValueError, TypeError):
        raise InputError("mz, sd_ppm and intensity must be numbers, with one of each per peak.") from None
    if masses.ndim > 1 or not np.all((masses > 0) & (masses < 1e12)) or np.any(sd <= 0):
        raise InputError("mz must be one list of numbers above 0, and sd_ppm must be above 0 too.")
    result = over_formulae(masses, 1e-6 * sd * masses, None if intensity is None else heights, settings)
    warn_once(remarks(result), set())
    return as_table(result)
