"""Fit coupled states, from the user's start and from a grid, and keep the best."""

from functools import partial
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.fit import grid_start
from spectrakit.analyses.bandfit.fit.constraints import Constraints
from spectrakit.analyses.bandfit.fit.problem import Problem
from spectrakit.analyses.bandfit.fit.solver import Solution
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array

#: Costs within this share of each other are one minimum, and then the user's start is preferred.
_SAME_COST = 1e-7
_GROUND_NAMES = {"A": "A0", "B": "B0"}


def solve_coupled(problem: Problem, uncoupled: Solution, use_grid: bool) -> Solution:
    """The lowest of the minima that are reached from up to three starts.

    `uncoupled` is the fit without couplings. It gives no start for the couplings' strengths, or for the
    origins of states that no line reaches. Those come from the user, or from a grid.
    """
    constraints = problem.constraints
    weights = problem.all_weights
    unseen = np.flatnonzero(uncoupled.svd.scale == 0).tolist()
    start = _first_guess(constraints, uncoupled.values, unseen)
    couplings = [each.name for each in problem.lines.scheme.couplings]
    origins = [place for place in unseen if constraints.free[place].base == "origin"]
    strengths = [place for place, each in enumerate(constraints.free) if each.base in couplings]
    lacking = [place for place in origins + strengths if place not in constraints.start]
    if lacking and not use_grid:
        name = constraints.free[lacking[0]].name
        raise InputError(
            f"Without grid_start, a coupled fit needs a start for {name}.", fix={"grid_start": True}
        )
    solutions = [] if lacking else [problem.solve(start, weights)]
    if use_grid and (origins or strengths):
        # With the other constants refined, a second scan can see a better side of a crossing.
        for _ in range(2):
            solutions.append(problem.solve(_scanned(problem, uncoupled, start, origins, strengths), weights))
            start = solutions[-1].values
    least_cost = min(solution.cost for solution in solutions)
    return next(solution for solution in solutions if solution.cost <= least_cost * (1 + _SAME_COST))


def _first_guess(constraints: Constraints, uncoupled_values: Array, unseen: list[int]) -> Array:
    """An unseen state's constants start as the ground state's, unless the user gives a start."""
    start = uncoupled_values.copy()
    values = dict(zip(constraints.constants, constraints.values(start), strict=True))
    for place in unseen:
        constant = constraints.free[place]
        shared = Constant(_GROUND_NAMES.get(constant.base, constant.base), isotope=constant.isotope)
        start[place] = values.get(shared, 0.0) if constant.state else 0.0
    for place, value in constraints.start.items():
        start[place] = value
    return start


class _Scan(NamedTuple):
    """The places among the free constants of an origin and a strength that are scanned together."""

    origin: int | None
    strength: int | None


def _plan_scans(
    pairs: grid_start.Pairs, constraints: Constraints, origins: list[int], strengths: list[int]
) -> list[_Scan]:
    """Each origin with the strength of a coupling to its state, and then the other strengths alone."""
    in_element = pairs.element @ constraints.matrix != 0
    in_gap = pairs.gap @ constraints.matrix != 0
    share_a_pair = in_element.T @ in_gap
    scans = []
    for origin in origins:
        partners = [strength for strength in strengths if share_a_pair[strength, origin]]
        scans.append(_Scan(origin=origin, strength=partners[0] if partners else None))
    planned = {scan.strength for scan in scans}
    return scans + [_Scan(origin=None, strength=each) for each in strengths if each not in planned]


def _scanned(
    problem: Problem, uncoupled: Solution, start: Array, origins: list[int], strengths: list[int]
) -> Array:
    """The free constants after each scan has moved its two to the best point of its grid."""
    constraints = problem.constraints
    pairs = grid_start.Pairs.of(problem.design)
    scans = _plan_scans(pairs, constraints, origins, strengths)
    if len(scans) > 1:
        scans *= 2  # The first scans did not yet know what the later ones would find.
    root_weights = np.sqrt(problem.all_weights)
    basis = uncoupled.svd.left
    mixing = problem.lines.mixing.tocsc()
    rms_residual = np.sqrt(uncoupled.cost / problem.all_weights.sum())
    smallest_shift = max(rms_residual, 1e-12 * abs(problem.lines.position).max())

    def costs(residuals: Array, components: Integers, shifts: Array) -> Array:
        """Σw·r² for each trial's shifts, once the constants that need no coupling have adjusted."""
        trials = np.repeat(residuals[:, None], shifts.shape[1], axis=1)
        trials[: len(problem.weights)] -= mixing[:, components] @ shifts
        trials *= root_weights[:, None]
        trials -= basis @ (basis.T @ trials)
        return np.asarray(np.einsum("ij,ij->j", trials, trials))

    def direction(place: int | None) -> Array:
        """How all the constants move with one free one."""
        return np.zeros(len(constraints.constants)) if place is None else constraints.matrix[:, place]

    free = start.copy()
    for scan in scans:
        steps = grid_start.best_steps(
            pairs,
            constraints.values(free),
            origin=direction(scan.origin),
            strength=direction(scan.strength),
            costs=partial(costs, problem.evaluate(free).residuals),
            smallest_shift=smallest_shift,
        )
        if scan.origin is not None:
            free[scan.origin] += steps.origin
        if scan.strength is not None:
            free[scan.strength] += steps.strength
    return free + uncoupled.svd.step(root_weights * problem.evaluate(free).residuals)
