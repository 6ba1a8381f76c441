"""A solved problem, and the estimates that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spectrakit.analyses.bandfit.fit import rank, solver
from spectrakit.analyses.bandfit.fit.constraints import Constraints
from spectrakit.analyses.bandfit.fit.problem import Problem
from spectrakit.analyses.bandfit.fit.solver import Solution
from spectrakit.analyses.bandfit.linelists.line_table import Lines
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting import robust


@dataclass(frozen=True, eq=False)
class Fit:
    """`trust` is the robust loss's factor on each weight, over the rows of the problem."""

    problem: Problem
    solution: Solution
    trust: Array
    is_robust: bool

    @property
    def lines(self) -> Lines:
        return self.problem.lines

    @property
    def constraints(self) -> Constraints:
        return self.problem.constraints

    @cached_property
    def used(self) -> Mask:
        return self.solution.weights[self.lines.observation] > 0

    @property
    def count(self) -> int:
        """The observations that count."""
        return int(np.sum(self.solution.weights[: len(self.problem.weights)] > 0))

    @property
    def freedom(self) -> int:
        return int(np.sum(self.solution.weights > 0)) - self.solution.factors.rank

    @cached_property
    def scatter(self) -> float:
        """s, the standard deviation of a line of weight 1."""
        weights = self.problem.all_weights * (self.trust > 0)
        return (
            float(np.sqrt(weights @ self.solution.residuals**2 / self.freedom))
            if self.freedom > 0
            else np.nan
        )

    @property
    def sigma(self) -> float:
        weights = self.problem.weights[self.used[self.lines.leaders]]
        return self.scatter / float(np.sqrt(weights.mean())) if len(weights) else np.nan

    @property
    def band_sigmas(self) -> Array:
        """σ for each band's own mean weight, since microwave and infrared lines differ by far."""
        lines, size = self.lines, len(self.lines.scheme.bands)
        band, weights = lines.transitions.band[self.used], self.problem.weights[lines.observation[self.used]]
        counts, sums = np.bincount(band, minlength=size), np.bincount(band, weights, size)
        return np.where(counts > 0, self.scatter * np.sqrt(counts / np.where(counts, sums, 1)), self.sigma)

    @cached_property
    def root(self) -> Array:
        """The covariance of the free constants is root @ root.T."""
        scatter = self.scatter
        if self.is_robust and self.freedom > 0:
            weighted = np.sqrt(self.problem.all_weights) * self.solution.residuals
            scatter = (
                robust.robust_variance(weighted, self.trust * (self.solution.weights > 0), self.freedom)
                ** 0.5
            )
        # Lines that fit better than stated do not make an earlier measurement more precise.
        return self.solution.factors.covariance_root * (
            max(scatter, 1) if self.constraints.priors else scatter
        )

    @cached_property
    def combinations(self) -> tuple[Array, list[int]]:
        free = self.constraints.free
        preferred = ("origin", "A0", "A", "B0", "B", "alphaA", "alphaB", "Azeta")
        order = sorted(range(len(free)), key=lambda at: (*preferred, free[at].base).index(free[at].base))
        return rank.determined_combinations(self.solution.factors, order)

    @cached_property
    def values(self) -> Array:
        """Every constant. Of those that are not determined the spares are 0, so these are not for show."""
        free, (rows, spares) = self.solution.values.copy(), self.combinations
        if not self.problem.design.blocks:
            for row in rows:
                own = next(at for at in np.flatnonzero(row) if at not in spares)
                free[own] = row @ self.solution.values
            free[spares] = 0
        return self.constraints.values(free)

    def estimate(self, design: Array) -> tuple[Array, Array]:
        """The value and standard error for each row of a design. They are NaN if it is not determined."""
        rows = self.constraints.reduced(design)
        known, spread = self.solution.factors.determines(rows), rows @ self.root
        errors = np.sqrt(np.einsum("ij,ij->i", spread, spread))
        return np.where(known, design @ self.values, np.nan), np.where(known, errors, np.nan)

    def typical(self, base: str, isotope: int = 0) -> float:
        """A ground-state constant, for scales and populations. It is 0 if the model lacks it."""
        scheme, constants = self.lines.scheme, self.constraints.constants
        wanted = Constant(base, "", scheme.isotopes[isotope] if len(scheme.isotopes) > 1 else "")
        return float(self.values[constants.index(wanted)]) if wanted in constants else 0.0

    @cached_property
    def calculated(self) -> Array:
        """Over line. Every line of a blend has the blend's position."""
        design = self.lines.mixing @ self.problem.design.at(self.values)
        return self.estimate(design)[0][self.lines.observation]

    def jackknife(self, rows: Array) -> Array:
        lines = self.lines
        groups = np.append(lines.subbands[1][lines.leaders], np.full(len(self.constraints.priors), -1))
        return solver.jackknife(self.solution, groups.astype(np.int64), rows)
