"""Signs that components are not compounds, or that the data do not follow D = C·Sᵀ."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from spectrakit.analyses.mixtures.methods.errors import Errors
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.noise import rounding_variance
from spectrakit.analyses.mixtures.methods.rank import Scaled
from spectrakit.analyses.mixtures.methods.solution import Solution, is_background, purity_of
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.fitting.residuals import residual_structure

_LEAST_PURITY = 0.98
#: In percent of the base peak.
_WELL_BELOW_ZERO = -3
#: Match factors, out of 1, above which two spectra may be those of one compound.
_ALIKE_SPECTRA = 0.5
_VERY_ALIKE_SPECTRA = 0.7
#: The cosines between two equal Gaussian profiles that are 0.65 σ and 0.14 σ apart.
_ALIKE_PROFILES = 0.9
_SAME_PROFILES = 0.995
#: A peak reaches as far as it has this share of its height.
_FOOT = 0.05
#: A factor is put down to scan skew if that explains more than this share of its sum of squares.
_SKEW_SHARE = 0.5
#: All masses are read within one scan, and the rest allows for a rough fit. Ions further apart are those of
#: a light compound and a heavy one.
_MOST_SKEW_SCANS = 1.5
#: The last factor that is resolved must be so many times the next, or the count could as well be another.
_CLEAR_STEP = 2.0
#: Values are level if there are enough of them, and they scatter by less than so many times their noise.
_FEWEST_LEVEL_VALUES = 8
_LEVEL_SIGMAS = 2.0


def doubtful_components(
    matrix: Matrix, solution: Solution, errors: Errors, compounds: Indices
) -> dict[str, Mask]:
    """Which components of a blind resolution each warning concerns. `compounds` are `compound_numbers`."""
    is_impure = purity_of(solution, errors.spectrum_error).highest < _LEAST_PURITY
    return {
        "only_background": np.full(len(solution.names), _is_only_background(matrix, solution, errors)),
        "split_compound": np.bincount(compounds)[compounds] > 1,
        "no_pure_channel": is_impure & assumes_pure_channels(matrix, solution),
        "negative_spectrum": solution.spectra.min(axis=0) < _WELL_BELOW_ZERO,
    }


def assumes_pure_channels(matrix: Matrix, solution: Solution) -> bool:
    """Otherwise the resolution assumes that each component is nearly alone in some sample."""
    return solution.estimator != "rows" and not matrix.is_broad


def compound_numbers(solution: Solution) -> Indices:
    """For each component of a run, a number that it shares with any that may be pieces of the same compound.

    Profiles are compared by their cosine, and spectra u and v by the match factor (Σ√(u·v))²/(Σu·Σv). Two
    components are joined if

    - their profiles are the same,
    - their profiles and their spectra are both alike, or
    - their spectra are very alike, and the apex of one lies within the other's peak.

    A background is joined to nothing.
    """
    profiles = np.maximum(solution.profiles, 0)
    spectra = np.maximum(solution.spectra, 0)
    profile_cosine = _cosines(profiles)
    match_factor = _cosines(np.sqrt(spectra)) ** 2
    is_apex_within = profiles[np.argmax(profiles, axis=0)] > _FOOT * profiles.max(axis=0)

    is_joined = profile_cosine > _SAME_PROFILES
    is_joined |= (profile_cosine > _ALIKE_PROFILES) & (match_factor > _ALIKE_SPECTRA)
    is_joined |= is_apex_within & (match_factor > _VERY_ALIKE_SPECTRA)
    is_peak = ~is_background(profiles)
    _, numbers = connected_components(is_joined & np.outer(is_peak, is_peak))
    return np.asarray(numbers, np.intp)


def _cosines(columns: Array) -> Array:
    unit_columns = columns / np.linalg.norm(columns, axis=0)
    return np.asarray(unit_columns.T @ unit_columns, float)


def count_without_skew(scaled: Scaled, mz: Array, count: int) -> int:
    """How many of the first `count` factors of a run come before the first that scan skew explains.

    Reading each mass β scans after the one before adds β·m·∂D/∂t to the data, to first order. That term,
    scaled like the data Y and cleared of the first k factors on both sides, is G. Fitting β then takes
    ⟨G, Y⟩²/⟨G, G⟩ from the sum of squares, which is compared with the next factor's σ². `mz` is (channels,).
    """
    data = scaled.data
    row_scale = scaled.row_scale[:, None]
    mean_mz = np.average(mz, weights=np.sum(data**2, axis=0))
    skew_term = (mz - mean_mz) * np.gradient(data * row_scale, axis=0) / row_scale
    for cleared in range(1, min(count, scaled.rank)):
        left = scaled.left_vectors[:, cleared - 1]
        right = left @ data / scaled.singular_values[cleared - 1]
        skew_term -= np.outer(left, left @ skew_term)
        skew_term -= np.outer(skew_term @ right, right)
        overlap = float(np.vdot(skew_term, data))
        skew = overlap / max(float(np.vdot(skew_term, skew_term)), 1e-300)
        is_possible = abs(skew) * np.ptp(mz) < _MOST_SKEW_SCANS
        if is_possible and skew * overlap > _SKEW_SHARE * scaled.singular_values[cleared] ** 2:
            return cleared
    return count


def unclear_factor_count(scaled: Scaled, count: int) -> int:
    """How many of the first `count` factors come after the last clear step down in the singular values."""
    values = scaled.singular_values[: count + 1]
    if len(values) <= count:
        return 0
    steps = np.flatnonzero(values[:-1] > _CLEAR_STEP * values[1:])
    clear_count = steps[-1] + 1 if len(steps) else 0
    return int(count - clear_count)


def _is_only_background(matrix: Matrix, solution: Solution, errors: Errors) -> bool:
    """Whether a lone component is only the mean of the noise: level in time, or for mixtures in mass."""
    if len(solution.names) > 1:
        return False
    if matrix.is_sequence:
        values = solution.profiles
        variance = errors.profile_covariance
    else:
        values = solution.spectra
        variance = errors.spectrum_error**2
    is_level = np.std(values) < _LEVEL_SIGMAS * np.sqrt(np.mean(variance))
    return len(values) >= _FEWEST_LEVEL_VALUES and bool(is_level)


@dataclass(frozen=True)
class Threshold:
    """The `level` below which readings were recorded as 0, and roughly the share of the signal so lost."""

    level: float
    lost_share: float


def threshold_of(data: Array) -> Threshold | None:
    """The smallest reading T, if some are 0 and none is negative.

    About as much signal is taken to lie below T as between T and 2T. Both ends are left out, so that counts
    of one and two ions, below which nothing is lost, do not pass for a threshold.
    """
    if data.min() != 0:
        return None
    level = float(data[data > 0].min())
    is_just_above = (data > 1.01 * level) & (data < 1.99 * level)
    return Threshold(level=level, lost_share=float(data[is_just_above].sum() / data.sum()))


def misfit_channels(data: Array, solution: Solution) -> Indices:
    """The columns of `data` (samples, channels) by their common misfit, worst first, or none if it is noise.

    Noise averages out over the mixtures, and a wrong or missing pattern does not. So each channel's mean
    residual, weighted by 1/V, is compared with its variance 1/Σ(1/V). That of the rounding is added, since a
    peak too small to be printed is 0 in every mixture.
    """
    columns = np.flatnonzero(data.any(axis=0))
    fit = solution.fit[:, columns]
    weights = 1 / solution.noise.variance(fit)
    mean_residual = np.average(data[:, columns] - fit, axis=0, weights=weights)
    in_sigmas = mean_residual / np.sqrt(1 / weights.sum(axis=0) + rounding_variance(data))
    if not residual_structure(in_sigmas, len(solution.names)).has_excess:
        return columns[:0]
    return columns[np.argsort(-np.abs(in_sigmas))]
