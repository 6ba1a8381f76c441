"""Decompose each sample's signal and gas blank alike, and subtract the amounts."""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.decomposition.concentrations.samples import Samples
from spectrakit.analyses.decomposition.estimators.detection import Z
from spectrakit.analyses.decomposition.many import solving
from spectrakit.analyses.decomposition.many.shared_weights import Solver
from spectrakit.analyses.decomposition.many.solving import Solved
from spectrakit.numerics.arrays import Array

_FEWEST_FOR_SCATTER = 3


@dataclass(frozen=True, eq=False)
class Net:
    """Amounts in one sweep. The first axis is over samples, once they are `stacked`.

    Attributes
    ----------
    covariance
        Two estimates, from counting or given variances and from the sweeps' scatter. One that cannot be made
        is NaN. An error takes the larger.
    nominal
        The covariance under the weights, which serves to weigh standards if both of those are NaN.
    by_abundances, by_bias
        The shifts that one standard deviation of each abundance, and one unit of mass bias, would cause.
    null_variance, own_noise
        An amount's variance if it were zero, and what each unit of it adds.
    """

    amount: Array
    covariance: Array
    nominal: Array
    by_abundances: Array
    by_bias: Array
    null_variance: Array
    own_noise: Array


def net_amounts(solved: Solved, samples: Samples, is_nonnegative: bool) -> Net:
    stack, columns = solved.stack, solved.columns
    given = solving.given_variances(stack, columns)
    if given is not None:
        is_time_first = stack.sample_dim is not None and stack.dims[0] == "time"
        given = (given.swapaxes(0, 1) if is_time_first else given).reshape(
            *samples.series.counts.shape[:2], -1
        )
    # Rates that reach 0 show the size of one count, which sets the limit where a blank has no ions at all.
    counts = samples.series.counts[..., columns]
    smallest = np.min(counts, axis=(0, 1), where=counts > 0, initial=np.inf)
    quantum = np.where((counts == 0).any(axis=(0, 1)) & (smallest < np.inf) & stack.has_time, smallest, 0)
    shared, nets = replace(solved.solver, is_nonnegative=is_nonnegative), []
    for at, source in enumerate(samples.source):
        has_blank = np.isfinite(samples.ends[at, 0, 0])
        sweeps = [samples.sweeps(at, part) for part in ((1, 0) if has_blank else (1,))]
        parts = [
            _Part(
                samples.series.counts[source][each][:, columns],
                None if given is None else given[source][each],
            )
            for each in sweeps
        ]
        nets.append(_net(solved, shared, parts, quantum))
    return Net(*(np.array(each) for each in zip(*(vars(net).values() for net in nets), strict=True)))


class _Part:
    """One interval. `size` counts the sweeps of each mass, and `given` is the variance of the mean."""

    def __init__(self, sweeps: Array, given: Array | None) -> None:
        known = ~np.isnan(sweeps)
        self.size = np.maximum(known.sum(axis=0), 1)
        self.mean = np.where(known.any(axis=0), np.nansum(sweeps, axis=0) / self.size, np.nan)
        self.given = None if given is None else np.sum(given, axis=0, where=known) / self.size**2
        self.steps = np.nan_to_num(sweeps - self.mean) / np.sqrt(self.size * np.maximum(self.size - 1, 1))
        if len(sweeps) < _FEWEST_FOR_SCATTER:
            self.steps = np.full((1, len(self.mean)), np.nan)


def _net(solved: Solved, shared: Solver, parts: list[_Part], quantum: Array) -> Net:
    stack, problem, bias, masses = solved.stack, shared.problem, solved.mean.solution.bias, shared.mass_count
    signal, size = parts[0], parts[0].size.max()
    present = ~np.isnan(np.sum([each.mean for each in parts], axis=0))
    means = [np.where(present, each.mean, np.nan) for each in parts]
    pileup = solving.pileup_of(stack, solved.columns, signal.mean)
    given = None if signal.given is None else np.where(signal.given > 0, signal.given * size**2, 1)
    solver = solving.reweighted_solver(shared, bias, means[0] * size, given, pileup)
    gross, *blank = (solver.solve(each[None] * size)[0, :-1] / size for each in means)
    amount, gain = gross - sum(blank), solver.gain(present)

    g, known, y = gain[:, :masses], np.nan_to_num(amount), np.nan_to_num(means[0])
    a = solved.mean.fractions[problem.used]
    # What the others, and the gas blank, put on each mass if one component is absent.
    without = np.maximum(y - a.T * np.maximum(known, 0)[:, None], 0)
    per_count = (problem.noise.excess * pileup if stack.noise == "counting" else quantum) / signal.size

    def counting(level: Array, part: _Part) -> Array:
        if part.given is not None:
            return np.broadcast_to(part.given, level.shape)
        floor = np.maximum(level, 1 / part.size) * problem.noise.excess * pileup / part.size
        return np.asarray(floor if stack.noise == "counting" else np.nan * floor, float)

    by_ties = gain[:, masses:] * np.sqrt(solver.variance[masses:]) / size
    shared_part = by_ties @ by_ties.T + (g * (problem.noise.model_error * y) ** 2) @ g.T
    of_blank = sum(counting(np.nan_to_num(each.mean).clip(0), each) for each in parts[1:])
    steps = np.concatenate([each.steps for each in parts]) @ g.T
    covariance = (
        np.array([(g * (counting(y.clip(0), signal) + of_blank)) @ g.T, steps.T @ steps]) + shared_part
    )

    one_count = per_count * signal.size
    null = one_count * np.maximum(without, one_count / signal.size) / signal.size
    for gas in parts[1:]:
        # A blank of few ions may have read low. This gives the decision level of the score test.
        half = Z * one_count / gas.size / 2
        null = (half + np.sqrt(half**2 + null + one_count * np.nan_to_num(gas.mean).clip(0) / gas.size)) ** 2
    if signal.given is not None:
        null = np.maximum(null, signal.given * without / np.maximum(y, 1e-300) + of_blank)
    elif stack.noise != "counting":
        null = np.maximum(null, _null_from_scatter(parts, without, y))
    return Net(
        amount,
        covariance,
        (gain * solver.variance / size**2) @ gain.T,
        -gain @ problem.spread(bias, known),
        -gain @ problem.bias_jacobian(bias, known),
        np.sum(g**2 * (null + (problem.noise.model_error * without) ** 2), axis=1)
        + np.sum(by_ties**2, axis=1),
        np.sum(g**2 * a.T * per_count, axis=1),
    )


def _null_from_scatter(parts: list[_Part], without: Array, y: Array) -> Array:
    """The gas blank's noise in both intervals, and the interferences' share of the signal's."""
    signal = parts[0]
    own = np.sum(signal.steps**2, axis=0) * without / np.maximum(y, 1e-300)
    if len(parts) == 1:
        return np.asarray(own, float)
    blank = np.sum(parts[1].steps ** 2, axis=0)
    return np.asarray(np.maximum(own, blank * parts[1].size / signal.size) + blank, float)
