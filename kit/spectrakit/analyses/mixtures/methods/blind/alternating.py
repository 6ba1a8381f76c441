"""Improve Y = C·Sᵀ by alternating least squares, with optional closure and unimodality."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from spectrakit.analyses.mixtures.methods.blind.pure_variables import other_factor
from spectrakit.analyses.mixtures.methods.solution import is_background
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.fitting.nonnegative import solve_by_pivoting

_CLOSURE_WEIGHT = 1e4


@dataclass(frozen=True, eq=False)
class Constraints:
    """What the profiles must obey, besides being non-negative.

    Attributes
    ----------
    runs : (samples,)
        The number of each sample's run. If it is given, a profile has one maximum in each run.
    totals : (samples,)
        If they are given, each row of C adds up to its total.
    """

    runs: Indices | None = None
    totals: Array | None = None


def alternating_least_squares(
    data: Array, profiles: Array, spectra: Array, sweeps: int, constraints: Constraints
) -> tuple[Array, Array]:
    """Lower ‖Y − C·Sᵀ‖² by solving in turn for S ≥ 0 and for C ≥ 0, and return C and S.

    Y is (samples, channels), C (samples, n) and S (channels, n). There is a fixed number of `sweeps`, since
    noisy spectra drift into mixtures on the way to convergence. Closure to the totals P adds
    μ·(Σ_j C_kj − P_k)² for each sample, with μ = 10⁴·trace(SᵀS).
    """
    for _ in range(sweeps):
        spectra = other_factor(data, profiles, guess=spectra)
        gram = spectra.T @ spectra
        right_sides = data @ spectra
        if constraints.totals is not None:
            weight = _CLOSURE_WEIGHT * np.trace(gram)
            gram = gram + weight
            right_sides = right_sides + weight * constraints.totals[:, None]
        if constraints.runs is None:
            profiles = solve_by_pivoting(gram, right_sides, profiles > 0)
        else:
            profiles = _unimodal_profiles(profiles, gram, right_sides, constraints.runs)
    return profiles, spectra


def _unimodal_profiles(profiles: Array, gram: Array, right_sides: Array, runs: Indices) -> Array:
    """Update one profile at a time, to c_j + (Y·s_j − C·Sᵀ·s_j)/|s_j|², and then give it one maximum."""
    is_exempt = is_background(profiles)
    profiles = profiles.copy()
    for j in np.flatnonzero(np.diag(gram) > 0):
        profile = profiles[:, j] + (right_sides[:, j] - profiles @ gram[:, j]) / gram[j, j]
        if not is_exempt[j]:
            for run in np.unique(runs):
                profile[runs == run] = _with_one_maximum(profile[runs == run])
        profiles[:, j] = np.maximum(profile, 0)
    return profiles


def _with_one_maximum(profile: Array) -> Array:
    """The nearest curve that rises up to the profile's largest value, and falls after it."""
    apex = int(np.argmax(profile))
    rise = isotonic_regression(profile[: apex + 1]).x
    fall = isotonic_regression(profile[apex:], increasing=False).x
    return np.concatenate([rise[:-1], fall])
