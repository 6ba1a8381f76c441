"""Sharpen resolved spectra by their zeros: Monteiro's equation 40, made statistical.

With U (samples, n) the first left singular vectors of Y, and the loadings W = Yᵀ·U (channels, n), every
resolution is S = W·Q and C = U·Q⁻ᵀ for some Q (n, n). Monteiro finds a column q of Q from n − 1 channels that
lack its component. Here it is fitted to all the channels in which the spectrum cannot be told from 0.
"""

import numpy as np
from scipy.linalg import LinAlgError, eigh

from spectrakit.analyses.mixtures.methods.blind.pure_variables import other_factor
from spectrakit.analyses.mixtures.methods.rank import Scaled
from spectrakit.numerics.arrays import Array, Mask

_MOST_ROUNDS = 30
#: A change that raises the spectra's condition number more than this is merging two components.
_MOST_CONDITION_RISE = 3.0


def refine_zeros(scaled: Scaled, profiles: Array, spectra: Array, sigmas: float) -> tuple[Array, Array]:
    """Turn each spectrum until it is 0 where it is within so many `sigmas` of that, and return C and S.

    The `profiles` (samples, n) and `spectra` (channels, n) are a resolution of the `scaled` data. If it
    cannot be refined, the spectra come back as they are.
    """
    count = profiles.shape[1]
    left_vectors = scaled.left_vectors[:, :count]
    projected_profiles = left_vectors.T @ profiles
    if np.linalg.cond(projected_profiles) > 1e12:
        return profiles, spectra

    loadings = scaled.data.T @ left_vectors
    # Channel i's loadings have the covariance Σ_i = Uᵀ·diag(V_i)·U.
    pair_products = (left_vectors[:, :, None] * left_vectors[:, None, :]).reshape(len(left_vectors), -1)
    covariances = (scaled.variance.T @ pair_products).reshape(-1, count, count)

    rotation = np.array(np.linalg.inv(projected_profiles).T, float)
    highest_condition = _MOST_CONDITION_RISE * _condition_number(loadings @ rotation)
    for component in range(count):
        trial = rotation.copy()
        trial[:, component] = _fitted_to_zeros(rotation[:, component], loadings, covariances, sigmas)
        if _condition_number(loadings @ trial) <= highest_condition:
            rotation = trial

    refined_profiles = left_vectors @ np.linalg.inv(rotation).T
    if not np.all(refined_profiles.sum(axis=0) > 0):
        return left_vectors @ projected_profiles, spectra
    return refined_profiles, other_factor(scaled.data, refined_profiles, guess=loadings @ rotation)


def _fitted_to_zeros(q: Array, loadings: Array, covariances: Array, sigmas: float) -> Array:
    """The column `q` of Q whose spectrum W·q is the nearest to 0 on its zeros, once those stop changing.

    Channel i's value w_i·q has the variance σ_i² = qᵀ·Σ_i·q, and is a zero if it is below `sigmas`·σ_i. The
    new q minimises Σ (w_i·q)²/σ_i² over Σ qᵀ·Σ_i·q/σ_i², summed over the zeros with σ_i held. That is the
    lowest generalised eigenvector of those two sums' matrices.
    """
    earlier_zeros: Mask = np.zeros(len(loadings), bool)
    for _ in range(_MOST_ROUNDS):
        spectrum = loadings @ q
        variance = covariances @ q @ q
        zeros = spectrum < sigmas * np.sqrt(variance)
        if zeros.sum() < len(q) or np.array_equal(zeros, earlier_zeros):
            break
        earlier_zeros = zeros
        weights = 1 / variance[zeros]
        observed_scatter = (loadings[zeros].T * weights) @ loadings[zeros]
        noise_scatter = np.tensordot(weights, covariances[zeros], 1)
        try:
            _, eigenvectors = eigh(observed_scatter, noise_scatter)
        except LinAlgError:
            break
        # An eigenvector has no sign or length of its own, so the spectrum keeps those that it had.
        lowest = eigenvectors[:, 0]
        new_spectrum = loadings @ lowest
        sign = np.sign(new_spectrum @ spectrum or 1)
        q = lowest * sign * np.linalg.norm(spectrum) / np.linalg.norm(new_spectrum)
    return q


def _condition_number(spectra: Array) -> float:
    """That of the spectra at unit length. It is large if one is nearly a mixture of the others."""
    return float(np.linalg.cond(spectra / np.maximum(np.linalg.norm(spectra, axis=0), 1e-300)))
