"""The least-squares problem: observations and priors as rows, and free constants as columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spectrakit.analyses.bandfit.fit import solver
from spectrakit.analyses.bandfit.fit.constraints import Constraints
from spectrakit.analyses.bandfit.fit.solver import Solution
from spectrakit.analyses.bandfit.linelists.line_table import Lines
from spectrakit.analyses.bandfit.rotors.energy import LineDesign, Model
from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Problem:
    """`weights` lie over observation. Each prior is one more row after the observations."""

    lines: Lines
    constraints: Constraints
    weights: Array

    @cached_property
    def model(self) -> Model:
        return Model(self.lines.scheme, self.constraints.constants)

    @cached_property
    def design(self) -> LineDesign:
        return LineDesign.of(self.model, self.lines.components[0])

    @cached_property
    def all_weights(self) -> Array:
        return np.append(self.weights, [sd**-2 for _, sd in self.constraints.priors.values()])

    @cached_property
    def rounding(self) -> float:
        """The weighted residual that arithmetic alone could leave."""
        sizes = np.sqrt(self.weights) * abs(self.lines.position[self.lines.leaders])
        return 1e-13 * float(sizes.max(initial=0))

    @cached_property
    def _uncoupled(self) -> tuple[Array, Array]:
        return self._rows(self.design.uncoupled)

    def _rows(self, components: Array) -> tuple[Array, Array]:
        lines, constraints = self.lines, self.constraints
        design = components if len(components) == len(lines.leaders) else lines.mixing @ components
        priors = np.eye(len(constraints.free))[list(constraints.priors)]
        target = lines.position[lines.leaders] - design @ constraints.offset
        return (
            np.vstack([constraints.reduced(design), priors]),
            np.append(target, [value for value, _ in constraints.priors.values()]),
        )

    def uncoupled(self, free: Array) -> tuple[Array, Array]:
        design, target = self._uncoupled
        return design, target - design @ free

    def evaluate(self, free: Array) -> tuple[Array, Array]:
        """The derivatives and the residuals."""
        if not self.design.blocks:
            return self.uncoupled(free)
        design, target = self._rows(self.design.at(self.constraints.values(free)))
        return design, target - design @ free

    def solve(self, start: Array, weights: Array) -> Solution:
        method = solver.solve_nonlinear if self.design.blocks else solver.solve_linear
        return method(self.evaluate, start, weights)
