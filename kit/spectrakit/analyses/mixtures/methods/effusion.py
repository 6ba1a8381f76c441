"""Molecular weights from how fast each peak decays while a sample leaks away (Monteiro's eqs. 23 to 26)."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.noise import Noise
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.linear import fit_linear

#: A reading, a decay or a curvature counts if it is so many standard deviations from 0.
_SIGMAS = 3
_FEWEST_READINGS = 3


@dataclass(frozen=True, eq=False)
class Effusion:
    """Each is (channels,), and NaN where it is unknown. A rate is per unit of time, and a weight is in u."""

    rate: Array
    rate_error: Array
    molecular_weight: Array
    molecular_weight_error: Array
    is_curved: Mask


@dataclass(frozen=True, eq=False)
class _Decays:
    rate: Array
    rate_error: Array
    curvature_sigmas: Array


def effusion_of(matrix: Matrix, noise: Noise, standard_mz: float, standard_weight: float) -> Effusion:
    """A unique peak decays as ln(h0/h) = c·(t − t0), and Graham's law gives W = W_std·(c_std/c)².

    The relative error of W is twice those of c and c_std in quadrature, and 0 for the standard itself.
    A peak that is shared decays as a sum of exponentials, so its logarithm is curved.
    """
    standard = matrix.channels_at([standard_mz], "effusion_standard")[0]
    variance = np.nan_to_num(noise.variance(matrix.values), nan=1e-300)
    decays = _decays(matrix.time, matrix.values, variance)
    if not decays.rate[standard] > _SIGMAS * decays.rate_error[standard]:
        raise InputError(
            f"effusion_standard: the peak at {standard_mz:g} does not decay. It needs three spectra or "
            "more, in order of time."
        )
    rate = np.where(decays.rate > 0, decays.rate, np.nan)
    weight = standard_weight * (rate[standard] / rate) ** 2
    relative_rate_error = decays.rate_error / rate
    relative_weight_error = 2 * np.hypot(relative_rate_error, relative_rate_error[standard])
    relative_weight_error[standard] = 0
    return Effusion(
        rate=rate,
        rate_error=decays.rate_error,
        molecular_weight=weight,
        molecular_weight_error=weight * relative_weight_error,
        is_curved=np.abs(decays.curvature_sigmas) > _SIGMAS,
    )


def _decays(time: Array, data: Array, variance: Array) -> _Decays:
    """Fit a line to each channel's ln h, whose error is σ/h, and a parabola to test for curvature."""
    channels = data.shape[1]
    rate = np.full(channels, np.nan)
    rate_error = np.full(channels, np.nan)
    curvature_sigmas = np.full(channels, np.nan)
    centred_time = time - time.mean()
    is_detected = data > _SIGMAS * np.sqrt(variance)
    for channel in np.flatnonzero(is_detected.sum(axis=0) >= _FEWEST_READINGS):
        rows = is_detected[:, channel]
        heights = data[rows, channel]
        weights = heights / np.sqrt(variance[rows, channel])
        parabola_design = np.vander(centred_time[rows], 3) * weights[:, None]
        observed = np.log(heights) * weights
        slope, rate_error[channel] = _leading_term(parabola_design[:, 1:], observed)
        rate[channel] = -slope
        if len(observed) > _FEWEST_READINGS:
            curvature, curvature_error = _leading_term(parabola_design, observed)
            curvature_sigmas[channel] = curvature / curvature_error
    return _Decays(rate=rate, rate_error=rate_error, curvature_sigmas=curvature_sigmas)


def _leading_term(weighted_design: Array, weighted_observed: Array) -> tuple[float, float]:
    """The first coefficient and its error, which grows if the scatter exceeds the stated noise."""
    fit = fit_linear(weighted_design, weighted_observed)
    variance = fit.unscaled_covariance[0, 0] * max(fit.residual_variance, 1)
    return fit.coefficients[0], variance**0.5
