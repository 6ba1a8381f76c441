"""A solved problem, and the estimates and errors that follow from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from spectrakit.analyses.bandfit.fit import rank, solver
from spectrakit.analyses.bandfit.fit.problem import Problem
from spectrakit.analyses.bandfit.fit.solver import Solution
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting import robust

#: Where constants are tangled, the earlier of these lead the combinations, and any others come last.
_LEADING = ("origin", "A0", "A", "B0", "B", "alphaA", "alphaB", "Azeta")
_CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """Values and their standard errors. Both are NaN for what the lines do not determine."""

    value: Array
    error: Array


class Fit:
    """The constants that fit the lines, in the unit of the lines.

    Attributes
    ----------
    trust : (observations + priors,)
        The robust loss's factor on each row's weight, from 0 to 1. It is 1 with least squares.
    used : (lines,)
        Whether a line has weight in the end.
    degrees_of_freedom
        n − rank, for the n rows with weight.
    scatter
        s = √(Σw·r²/(n − rank)), the standard deviation of a line of weight 1. The sum has the given weights,
        and leaves out the rows that the robust loss rejected.
    covariance_root : (free constants, rank)
        R, such that R·Rᵀ = s²·(JᵀWJ)⁻¹ is the covariance of the free constants.
    values : (constants,)
        Every constant. Of those that are not determined the spares are 0, so these are not for show.
    """

    def __init__(self, problem: Problem, solution: Solution, trust: Array, is_robust: bool) -> None:
        self.problem = problem
        self.lines = problem.lines
        self.constraints = problem.constraints
        self.solution = solution
        self.trust = trust
        self.is_robust = is_robust
        self.used: Mask = solution.weights[self.lines.observation] > 0
        self.degrees_of_freedom = int(np.sum(solution.weights > 0)) - solution.svd.rank
        self.scatter = self._scatter()
        self.covariance_root = solution.svd.covariance_root * self._error_scale()
        self.combinations = rank.determined_combinations(solution.svd, _leading_first(self.constraints.free))
        self.values = self._values()

    def _scatter(self) -> float:
        if self.degrees_of_freedom <= 0:
            return np.nan
        weights = self.problem.all_weights * (self.trust > 0)
        return float(np.sqrt(weights @ self.solution.residuals**2 / self.degrees_of_freedom))

    def _error_scale(self) -> float:
        """The s of the covariance: `scatter`, or Huber's estimate under the robust loss."""
        scale = self.scatter
        if self.is_robust and self.degrees_of_freedom > 0:
            weighted_residuals = np.sqrt(self.problem.all_weights) * self.solution.residuals
            trust = self.trust * (self.solution.weights > 0)
            scale = robust.robust_variance(weighted_residuals, trust, self.degrees_of_freedom) ** 0.5
        # Lines that fit better than stated do not make an earlier measurement more precise.
        return max(scale, 1) if self.constraints.priors else scale

    def _values(self) -> Array:
        free = self.solution.values.copy()
        # Only in a linear fit do the positions stay the same however far the spares are moved.
        if not self.problem.design.is_coupled:
            combinations = self.combinations
            for constant, coefficients in zip(combinations.leading, combinations.coefficients, strict=True):
                free[constant] = coefficients @ self.solution.values
            free[combinations.spares] = 0
        return self.constraints.values(free)

    @property
    def observations_used(self) -> int:
        return int(np.sum(self.solution.weights[: len(self.problem.weights)] > 0))

    @property
    def sigma(self) -> float:
        """Bardin's standard deviation of the fit, s/√mean(w): that of a line of mean weight."""
        weights = self.problem.weights[self.used[self.lines.leaders]]
        return self.scatter / float(np.sqrt(weights.mean())) if len(weights) else np.nan

    @property
    def band_sigmas(self) -> Array:
        """`sigma` for each band's own mean weight, since microwave and infrared lines differ by far."""
        bands = len(self.lines.scheme.bands)
        band = self.lines.transitions.band[self.used]
        weights = self.problem.weights[self.lines.observation[self.used]]
        counts = np.bincount(band, minlength=bands)
        total_weights = np.where(counts, np.bincount(band, weights, bands), 1)
        return np.where(counts > 0, self.scatter * np.sqrt(counts / total_weights), self.sigma)

    def estimate(self, design: Array) -> Estimate:
        """d·p and its error √(d·C·dᵀ) for each row d of a (rows, constants) design, with the covariance C."""
        reduced = self.constraints.reduced(design)
        is_determined = self.solution.svd.determines(reduced)
        error_parts = reduced @ self.covariance_root
        errors = np.sqrt(np.einsum("ij,ij->i", error_parts, error_parts))
        return Estimate(
            value=np.where(is_determined, design @ self.values, np.nan),
            error=np.where(is_determined, errors, np.nan),
        )

    def ground_constant(self, base: str, isotope: int = 0) -> float:
        """A ground-state constant such as B0, for scales and populations. It is 0 if the model lacks it."""
        scheme = self.lines.scheme
        constants = self.constraints.constants
        wanted = Constant(base, isotope=scheme.isotopes[isotope] if scheme.has_isotopes else "")
        return float(self.values[constants.index(wanted)]) if wanted in constants else 0.0


def _leading_first(free: list[Constant]) -> list[int]:
    """The places of the free constants, in the order of `_LEADING`."""
    ranks = [_LEADING.index(each.base) if each.base in _LEADING else len(_LEADING) for each in free]
    return sorted(range(len(free)), key=ranks.__getitem__)


@dataclass(frozen=True, eq=False)
class ConstantEstimates:
    """Arrays over the constants and then the determined combinations. What is not determined is NaN.

    Attributes
    ----------
    error
        One standard error, which is 0 for a fixed constant.
    simultaneous
        Half of Scheffé's 95 % simultaneous interval: error·√(p·F₀.₉₅(p, n − p)), for a fit of rank p.
    jackknife
        The error from leaving out one subband at a time.
    covariance : (constants, constants)
    """

    is_determined: Mask
    value: Array
    error: Array
    simultaneous: Array
    jackknife: Array
    covariance: Array


def estimate_constants(fit: Fit) -> ConstantEstimates:
    """Every constant and determined combination, with its three kinds of error."""
    svd = fit.solution.svd
    combinations = fit.combinations.coefficients
    # Each quantity, as a combination of the free constants.
    coefficients = np.vstack([fit.constraints.matrix, combinations])
    is_determined = svd.determines(coefficients)
    is_fixed = ~coefficients.any(axis=1)

    def if_determined(values: Array) -> Array:
        return np.where(is_determined, values, np.nan)

    error_parts = np.where(is_determined[:, None], coefficients @ fit.covariance_root, np.nan)
    error = if_determined(np.linalg.norm(error_parts, axis=1))
    covariance = np.where(np.outer(is_determined, is_determined), error_parts @ error_parts.T, np.nan)
    scheffe_factor = 0
    if svd.rank:
        scheffe_factor = np.sqrt(svd.rank * fdtri(svd.rank, fit.degrees_of_freedom, _CONFIDENCE))
    subbands = fit.lines.subbands.group[fit.lines.leaders]
    priors_stay = np.full(len(fit.constraints.priors), -1)
    jackknife = solver.jackknife(fit.solution, np.append(subbands, priors_stay), coefficients)
    constants = len(fit.values)
    return ConstantEstimates(
        is_determined=is_determined,
        value=if_determined(np.append(fit.values, combinations @ fit.solution.values)),
        error=error,
        simultaneous=error * scheffe_factor,
        jackknife=np.where(is_fixed, 0, if_determined(jackknife)),
        covariance=covariance[:constants, :constants],
    )
