"""Errors from noise: given the other factor, or by resolving again."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from spectrakit.analyses.mixtures.methods import noise as noises
from spectrakit.analyses.mixtures.methods.known import grams
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.preparing import Noisy
from spectrakit.analyses.mixtures.methods.solution import Route, Solution, resolved
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Errors:
    """`covariance` is that of each sample's c if the spectra are right, and `s` the spectra's if c is."""

    covariance: Array
    s: Array


def conditional(solution: Solution, used: Mask, weighted: bool) -> Errors:
    variance = solution.noise.variance(solution.fit)
    if np.isnan(solution.noise.a):
        return Errors(np.full((*solution.c.shape, len(solution.names)), np.nan), solution.s * np.nan)
    of_c = _covariances(solution.s[used], variance[:, used], weighted)
    if solution.estimator == "known patterns":
        return Errors(of_c, np.full(solution.s.shape, np.nan))
    return Errors(
        of_c, np.sqrt(np.abs(np.diagonal(_covariances(solution.c, variance.T, True), axis1=1, axis2=2)))
    )


def _covariances(factor: Array, variance: Array, weighted: bool) -> Array:
    lengths = np.linalg.norm(factor, axis=0)
    factor, size = factor / lengths, factor.shape[1]
    if weighted:
        gram = grams(factor, 1 / variance)
        inverse = np.linalg.inv(gram + 1e-15 * np.trace(gram, axis1=1, axis2=2)[:, None, None] * np.eye(size))
    else:
        inverse = grams(np.linalg.pinv(factor).T, variance)
    return np.asarray(inverse / np.outer(lengths, lengths), float)


def fractions(values: Array, covariance: Array) -> tuple[Array, Array]:
    """Each row over its sum, with errors."""
    total = values.sum(axis=1, keepdims=True)
    total = np.where(total > 0, total, np.nan)
    share = values / total
    variance = (
        np.diagonal(covariance, axis1=1, axis2=2)
        - 2 * share * covariance.sum(axis=2)
        + share**2 * covariance.sum(axis=(1, 2))[:, None]
    )
    return share, np.sqrt(np.maximum(variance, 0)) / total


def replicates(
    matrix: Matrix, noisy: Noisy, solution: Solution, route: Route, count: int, seed: int
) -> list[Solution]:
    """Solutions of the fit with fresh noise, their components in the order of the original's."""
    random, fit, found = np.random.default_rng(seed), solution.fit, []
    sd = np.sqrt(noisy.noise.variance(fit))
    for _ in range(count):
        drawn = replace(matrix, values=fit + sd * random.standard_normal(fit.shape))
        own = drawn.values[:, noisy.active]
        again = replace(noisy, scaled=noises.scaled(own, noisy.noise.variance(own)))
        try:
            other = resolved(drawn, again, len(solution.names), solution.estimator, route)
        except InputError:
            continue
        order = linear_sum_assignment(_unit(solution.s).T @ _unit(other.s), maximize=True)[1]
        found.append(replace(other, c=other.c[:, order], s=other.s[:, order]))
    return found


def scatter(solutions: list[Solution], quantity: Callable[[Solution], Array], like: Array) -> Array:
    return np.std(list(map(quantity, solutions)), axis=0, ddof=1) if len(solutions) > 1 else like * np.nan


def _unit(spectra: Array) -> Array:
    return np.asarray(spectra / np.linalg.norm(spectra, axis=0), float)
