"""The errors that noise gives each factor of a solution, if the other factor is right."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.mixtures.methods.known import weighted_grams
from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.numerics.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Errors:
    """What noise does to a `Solution`. Unknown values are NaN.

    Attributes
    ----------
    profile_covariance : (samples, components, components)
        That of each sample's row of C, if the spectra are right.
    spectrum_error : (channels, components)
        The standard deviation of S, if the profiles are right.
    """

    profile_covariance: Array
    spectrum_error: Array


def conditional_errors(solution: Solution, fitted_channels: Mask, is_weighted: bool) -> Errors:
    """Treat each row of C, and each of S, as a linear fit with the other factor as its design.

    The variance of a cell is the noise at its fitted value. Neither the bounds at 0 nor the rotational
    ambiguity is counted here. Known patterns are taken as exact, and get no error.
    """
    samples, components = solution.profiles.shape
    spectrum_error = np.full(solution.spectra.shape, np.nan)
    if solution.noise.is_unknown:
        return Errors(np.full((samples, components, components), np.nan), spectrum_error)

    variance = solution.noise.variance(solution.fit)
    profile_covariance = _fit_covariances(
        solution.spectra[fitted_channels], variance[:, fitted_channels], is_weighted
    )
    if solution.is_blind:
        spectrum_covariance = _fit_covariances(solution.profiles, variance.T, is_weighted=True)
        spectrum_error = standard_deviations(spectrum_covariance)
    return Errors(profile_covariance, spectrum_error)


def _fit_covariances(design: Array, variance: Array, is_weighted: bool) -> Array:
    """The covariances (fits, n, n) of fits that share a `design` A (points, n), given V (fits, points).

    With weights 1/V it is (Aᵀ·V⁻¹·A)⁻¹. Without, it is A⁺·V·A⁺ᵀ, where A⁺ is the pseudo-inverse.
    """
    lengths = np.linalg.norm(design, axis=0)
    unit_design = design / lengths
    if is_weighted:
        grams = weighted_grams(unit_design, 1 / variance)
        ridge = 1e-15 * np.trace(grams, axis1=1, axis2=2)[:, None, None] * np.eye(design.shape[1])
        covariances = np.linalg.inv(grams + ridge)
    else:
        covariances = weighted_grams(np.linalg.pinv(unit_design).T, variance)
    return np.asarray(covariances / np.outer(lengths, lengths), float)


def standard_deviations(covariance: Array) -> Array:
    """The roots of the diagonal of a covariance, or of each in a stack."""
    return np.asarray(np.sqrt(np.abs(np.diagonal(covariance, axis1=-2, axis2=-1))), float)


def fractions_with_errors(values: Array, covariance: Array) -> tuple[Array, Array]:
    """Each row x of `values` (rows, n) over its sum T, and the standard deviations of those fractions f.

    With that row's `covariance` Σ (rows, n, n), to first order
    var(f_j) = (Σ_jj − 2·f_j·Σ_k Σ_jk + f_j²·Σ_kl Σ_kl) / T². Both are NaN unless T > 0.
    """
    total = values.sum(axis=1, keepdims=True)
    total = np.where(total > 0, total, np.nan)
    fractions = values / total
    variance = (
        np.diagonal(covariance, axis1=1, axis2=2)
        - 2 * fractions * covariance.sum(axis=2)
        + fractions**2 * covariance.sum(axis=(1, 2))[:, None]
    )
    return fractions, np.sqrt(np.maximum(variance, 0)) / total
