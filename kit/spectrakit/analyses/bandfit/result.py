"""Label a fit as the variables of the result."""

from fractions import Fraction

import numpy as np
from scipy.special import fdtri

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.fit.straight_lines import ratio
from spectrakit.analyses.bandfit.fit.weighting import Selection
from spectrakit.analyses.bandfit.reporting.subbands import bardin_weights
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.noise import robust_sd

OUTLIER, WRONG_J = "outlier", "J may be"
_OUTLYING = 5.0


def combination_text(row: Array, constants: list[Constant], spares: list[int]) -> str:
    """Such as ``A0 − Aζ``."""
    text = ""
    for at in sorted(np.flatnonzero(row).tolist(), key=lambda at: at in spares):
        size, simple = abs(row[at]), Fraction(abs(row[at])).limit_denominator(12)
        number = f"{size:.4g}·" if abs(simple - size) > 1e-6 * size else f"{simple}"
        number = "" if number == "1" else f"({number})" if "/" in number else number
        text += f" {'+' if row[at] > 0 else '−'} {number}{constants[at].name.replace('Azeta', 'Aζ')}"
    return text.removeprefix(" + ")


def over_constants(fit: Fit) -> Variables:
    constraints, unit, rank = fit.constraints, fit.lines.unit, fit.solution.factors.rank
    combined, spares = fit.combinations
    size = len(constraints.constants)
    rows = np.vstack([constraints.matrix, combined])
    known, is_held = fit.solution.factors.determines(rows), ~rows.any(axis=1)
    value = np.where(known, np.append(fit.values, combined @ fit.solution.values), np.nan)
    spread = np.where(known[:, None], rows @ fit.root, np.nan)
    error = np.where(known, np.linalg.norm(spread, axis=1), np.nan)
    jackknife = np.where(is_held, 0, np.where(known, fit.jackknife(rows), np.nan))
    simultaneous = error * (np.sqrt(rank * fdtri(rank, fit.freedom, 0.95)) if rank else 0)
    covariance = np.where(np.outer(known, known), spread @ spread.T, np.nan)[:size, :size]
    names = np.array([each.name for each in constraints.constants], dtype=str)
    texts = np.array([combination_text(row, constraints.free, spares) for row in combined], dtype=str)
    status = np.where(known[:size], np.array(constraints.status, dtype=str), "undetermined")
    pair = ("constant", "constant_2")
    variables = {
        "constant": variable("constant", names, "1", "constant"),
        "constant_2": variable("constant_2", names, "1", "constant"),
        "status": variable("constant", status, "1", "free, fixed, tied, prior or undetermined"),
        "combination": variable("combination", texts, "1", "what is determined of constants that are not"),
    }
    for dim, prefix, part in (("constant", "", slice(size)), ("combination", "combined_", slice(size, None))):
        variables |= {
            f"{prefix}value": variable(dim, value[part], unit, f"value of the {dim}"),
            f"{prefix}value_error": variable(
                dim, error[part], unit, "standard error; 0 for a fixed constant"
            ),
            f"{prefix}simultaneous": variable(
                dim, simultaneous[part], unit, "half the 95 % simultaneous interval"
            ),
            f"{prefix}jackknife": variable(dim, jackknife[part], unit, "error from leaving out each subband"),
        }
    return variables | {
        "covariance": variable(pair, covariance, f"({unit})^2", "covariance of the constants"),
        "correlation": variable(
            pair, ratio(covariance, np.outer(error[:size], error[:size])), "1", "correlation"
        ),
    }


def _suspicions(fit: Fit, residuals: Array) -> tuple[Array, Integers]:
    """Each line's residual in robust standard deviations, and the step in J that would explain it."""
    lines, weights = fit.lines, fit.problem.weights[fit.lines.observation]
    judged = (weights > 0) & np.isfinite(residuals)
    weighted = np.where(judged, np.sqrt(weights) * abs(residuals), 0)
    scale = max(robust_sd(weighted[judged]) if judged.any() else 0, fit.problem.rounding, 1e-300)
    size, spacing = weighted / scale, 2 * fit.typical("B0")
    steps = np.zeros(len(size), dtype=np.int64)
    if spacing > 0:
        # A wrong line pulls a least-squares fit towards itself, so its residual falls short of 2B.
        near = (abs(abs(residuals) / spacing - 0.95) < 0.3) & (size > 2.5) & ~lines.is_head
        steps[near] = np.sign(residuals[near]) * lines.transitions.delta_J[near]
    return size, steps


def over_lines(fit: Fit, selection: Selection) -> Variables:
    lines, unit, own = fit.lines, fit.lines.unit, fit.lines.transitions
    residuals = lines.position - fit.calculated
    size, steps = _suspicions(fit, residuals)
    is_rejected = (fit.trust[lines.observation] == 0) & (fit.problem.weights[lines.observation] > 0)
    remarks = {
        "replaced": lines.is_replaced,
        "excluded": selection.excluded,
        "impossible": ~lines.is_possible,
        f"{WRONG_J} 1 higher": steps > 0,
        f"{WRONG_J} 1 lower": steps < 0,
        OUTLIER: is_rejected | ((size > _OUTLYING) & (fit.freedom > 10)),
        "no weight": ~fit.used,
        "assigned": lines.row < 0,
    }
    bands = np.array([each.name for each in lines.scheme.bands])
    weight, rule = fit.solution.weights[lines.observation], bardin_weights(fit, selection.eligible)
    return {
        "label": variable("line", lines.names, "1", "band, ΔK, ΔJ, K and (J)"),
        "band": variable("line", bands[own.band], "1", "band"),
        "delta_K": variable("line", own.delta_K, "1", "change of K"),
        "delta_J": variable("line", own.delta_J, "1", "change of J"),
        "K": variable("line", own.K, "1", "K of the lower level"),
        "J": variable("line", own.J, "1", "J of the lower level"),
        "position": variable("line", lines.position, unit, "observed position"),
        "calculated": variable("line", fit.calculated, unit, "calculated position"),
        "residual": variable("line", residuals, unit, "observed − calculated"),
        "weight": variable("line", weight, "1", "final weight"),
        "used": variable("line", fit.used, "1", "whether the line counts in the fit"),
        "remark": variable("line", np.select(list(remarks.values()), list(remarks), ""), "1", "remark"),
        "bardin_weight": variable("line", rule, "1", "the weight that Bardin's rule gives"),
        "subband_of_line": variable("line", lines.subband_names[lines.subbands[1]], "1", "subband"),
    }


def scalars(fit: Fit, is_absolute: bool) -> Variables:
    factors = fit.solution.factors
    return {
        "sigma": variable((), fit.sigma, fit.lines.unit, "standard deviation of a line of mean weight"),
        "reduced_chi2": variable(
            (), fit.scatter**2 if is_absolute else np.nan, "1", "χ² per degree of freedom"
        ),
        "lines_used": variable((), fit.count, "1", "observations used; a blend is one"),
        "degrees_of_freedom": variable((), fit.freedom, "1", "degrees of freedom"),
        "determined": variable((), factors.rank, "1", "constants and combinations that were fitted"),
        "condition_number": variable((), factors.condition, "1", "condition number of the scaled design"),
    }
