"""The least-squares problem: observations and priors as rows, and free constants as columns."""

from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.fit import solver
from spectrakit.analyses.bandfit.fit.constraints import ROUNDING, Constraints
from spectrakit.analyses.bandfit.fit.solver import Linearised, Solution
from spectrakit.analyses.bandfit.rotors.energy import LineDesign, Model
from spectrakit.analyses.bandfit.rotors.lines import Lines
from spectrakit.numerics.arrays import Array


class _Equations(NamedTuple):
    """jacobian @ θ ≈ target, for the free constants θ."""

    jacobian: Array
    target: Array

    def at(self, free: Array) -> Linearised:
        return Linearised(jacobian=self.jacobian, residuals=self.target - self.jacobian @ free)


class Problem:
    """With the observations' design X and p = offset + T·θ, solve X·T·θ ≈ position − X·offset.

    A prior θ = μ ± σ is one more row after the observations, with the weight 1/σ².

    Attributes
    ----------
    design
        That of the lines' components, over all the constants.
    weights : (observations,)
    all_weights : (observations + priors,)
    rounding
        The weighted residual that arithmetic alone could leave.
    """

    def __init__(self, lines: Lines, constraints: Constraints, weights: Array) -> None:
        self.lines = lines
        self.constraints = constraints
        self.weights = weights
        self.all_weights = np.append(weights, [prior.sd**-2 for prior in constraints.priors.values()])
        self.model = Model(lines.scheme, constraints.constants)
        self.design = LineDesign.of(self.model, lines.components.transitions)
        weighted_positions = np.sqrt(weights) * abs(lines.position[lines.leaders])
        self.rounding = ROUNDING * float(weighted_positions.max(initial=0))
        self._uncoupled = self._equations(self.design.uncoupled)

    def _equations(self, component_design: Array) -> _Equations:
        lines = self.lines
        constraints = self.constraints
        design = component_design
        if len(component_design) != len(lines.leaders):
            design = lines.mixing @ component_design
        prior_rows = np.eye(len(constraints.free))[list(constraints.priors)]
        target = lines.position[lines.leaders] - design @ constraints.offset
        return _Equations(
            jacobian=np.vstack([constraints.reduced(design), prior_rows]),
            target=np.append(target, [prior.value for prior in constraints.priors.values()]),
        )

    def evaluate_uncoupled(self, free: Array) -> Linearised:
        """As `evaluate`, but as if no states were coupled, which makes the problem linear."""
        return self._uncoupled.at(free)

    def evaluate(self, free: Array) -> Linearised:
        """The Jacobian and the residuals of every row, at these values of the free constants."""
        if not self.design.is_coupled:
            return self.evaluate_uncoupled(free)
        design = self.design.at(self.constraints.values(free))
        return self._equations(design).at(free)

    def solve(self, start: Array, weights: Array) -> Solution:
        """The minimum that is reached from `start`, with these weights for all the rows."""
        method = solver.solve_nonlinear if self.design.is_coupled else solver.solve_linear
        return method(self.evaluate, start, weights)
