"""How repeatable a blind resolution is, found by resolving again with fresh noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from spectrakit.analyses.mixtures.methods.blind.resolving import resolve
from spectrakit.analyses.mixtures.methods.blind.route import Route
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.noise import NoiseSurvey
from spectrakit.analyses.mixtures.methods.rank import scaled_by_noise
from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Repeatability:
    """Standard deviations of the `shares` (samples, components) and the `spectra` (channels, components)."""

    shares: Array
    spectra: Array


def repeatability_of(
    solution: Solution,
    matrix: Matrix,
    survey: NoiseSurvey,
    route: Route,
    *,
    count: int,
    seed: int,
    on_step: Callable[[], object],
) -> Repeatability:
    """A parametric bootstrap: add Gaussian noise to the fit C·Sᵀ, and resolve that, `count` times.

    The noise model, the estimator and the number of components stay as they are. A replicate that cannot be
    resolved is left out, and with fewer than two the answer is NaN. The bias from peaks that are only nearly
    unique is not resampled, so this is less than the error. `on_step` is called for each replicate.
    """
    random = np.random.default_rng(seed)
    fit = solution.fit
    cell_error = np.sqrt(survey.noise.variance(fit))
    replicates = []
    for _ in range(count):
        on_step()
        drawn = replace(matrix, values=fit + cell_error * random.standard_normal(fit.shape))
        active = drawn.values[:, survey.active]
        drawn_survey = replace(survey, scaled=scaled_by_noise(active, survey.noise.variance(active)))
        try:
            replicate = resolve(drawn, drawn_survey, len(solution.names), solution.estimator, route)
        except InputError:
            continue
        replicates.append(_in_order_of(solution, replicate))

    if len(replicates) < 2:
        return Repeatability(shares=solution.profiles * np.nan, spectra=solution.spectra * np.nan)
    return Repeatability(
        shares=np.std([replicate.shares for replicate in replicates], axis=0, ddof=1),
        spectra=np.std([replicate.spectra for replicate in replicates], axis=0, ddof=1),
    )


def _in_order_of(original: Solution, replicate: Solution) -> Solution:
    """Pair the components so that the cosines between their spectra have the largest sum."""
    cosines = _unit_columns(original.spectra).T @ _unit_columns(replicate.spectra)
    _, order = linear_sum_assignment(cosines, maximize=True)
    return replace(replicate, profiles=replicate.profiles[:, order], spectra=replicate.spectra[:, order])


def _unit_columns(spectra: Array) -> Array:
    return np.asarray(spectra / np.linalg.norm(spectra, axis=0), float)
