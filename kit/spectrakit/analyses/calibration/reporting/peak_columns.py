"""The optional variables that follow from the peaks' masses alone."""

import numpy as np

from spectrakit.analyses.calibration.curve.comparison import compare
from spectrakit.chem.formulae import parse_formula
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array


def comparison(mz: Array, other_mz: Array) -> Variables:
    """How another method's masses differ from these."""
    summary = compare(mz, other_mz)
    return {
        "comparison_mz": variable("peak", other_mz, "u", "m/z by the other method"),
        "comparison_difference": variable("peak", 1e3 * (other_mz - mz), "mu", "the other m/z less this one"),
        "comparison_mean": variable((), summary.mean, "mu", "mean difference from the other method"),
        "comparison_mean_error": variable((), summary.mean_error, "mu", "standard error of that mean"),
        "comparison_sd": variable((), summary.sd, "mu", "sample standard deviation of the differences"),
        "comparison_robust_sd": variable((), summary.robust_sd, "mu", "the same, unmoved by a few wild rows"),
    }


def integer_flags(mz: Array, tolerance: float) -> Variables:
    is_off = np.abs(mz - np.round(mz)) > tolerance
    return {"off_integer": variable("peak", is_off, "1", "further than integer_tolerance from a whole mass")}


def mass_defects(mz: Array, base: str) -> Variables:
    """Kendrick's scale makes the mass of the repeating unit `base` whole, so a series has one defect."""
    base_mass = parse_formula(base).neutral_mass
    kendrick = mz * round(base_mass) / base_mass
    return {
        "kendrick_mass": variable("peak", kendrick, "u", f"m/z on the scale that makes {base} whole"),
        "kendrick_defect": variable("peak", kendrick.round() - kendrick, "u", f"{base} mass defect"),
    }
