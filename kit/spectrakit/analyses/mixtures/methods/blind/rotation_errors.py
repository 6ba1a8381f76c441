"""The part of a blind resolution's errors that comes from its rotational ambiguity.

A rotation adds α times the giver's spectrum to the taker's, and fits exactly as well (see `ambiguity`). Each
ordered pair of components gets one rotation of a likely size, and the changes that these make are added in
quadrature. As there, α refers to spectra that sum to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from spectrakit.analyses.mixtures.methods.amounts import Scale
from spectrakit.analyses.mixtures.methods.blind.ambiguity import rotated_by
from spectrakit.analyses.mixtures.methods.errors import Errors, standard_deviations
from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.numerics.arrays import Array, Indices

#: A profile or a spectrum may go so many standard deviations below 0. The tightest of many noisy values sets
#: the limit, so fewer would make the range too narrow.
_SLACK_SIGMAS = 3.0


@dataclass(frozen=True)
class Rotation:
    taker: int
    giver: int
    alpha: float


@dataclass(frozen=True, eq=False)
class RotationErrors:
    """Standard deviations, each in the shape and unit of its quantity, or 0 if nothing rotates it.

    The first three are those of a `Solution`, and `weights` are those of a `Scale`.
    """

    spectra: Array | float = 0.0
    signal: Array | float = 0.0
    shares: Array | float = 0.0
    overall_shares: Array | float = 0.0
    weights: Array | float = 0.0
    amounts: Array | float = 0.0
    mole_fractions: Array | float = 0.0


def likely_rotations(
    solution: Solution, errors: Errors, unique_columns: Indices, misfit: float
) -> list[Rotation]:
    """For each ordered pair of components, a rotation of one standard deviation.

    With the signals c and the spectra s, each raised by its slack, nothing turns negative while α lies from
    −min(s_taker/s_giver) to min(c_giver/c_taker). The truth may be anywhere from 0 to the farther of those
    ends, so its root mean square is that end over √3.

    If each component has one of the `unique_columns`, the taker's spectrum is 0 in the giver's channel. Then
    only its noise σ there is in doubt, and α = σ/s_giver.

    Structure that is left unresolved may have gone into any component. So |α| is at least the relative
    `misfit`, though that is a rule of thumb.
    """
    sums = solution.spectrum_sums
    spectra = np.maximum(solution.spectra, 0) / sums
    spectrum_error = errors.spectrum_error / sums
    signal = np.maximum(solution.signal, 0)
    raised_spectra = spectra + _SLACK_SIGMAS * spectrum_error
    raised_signal = signal + _SLACK_SIGMAS * standard_deviations(errors.profile_covariance) * sums

    rotations = []
    for taker, giver in permutations(range(len(solution.names)), 2):
        if len(unique_columns):
            column = unique_columns[giver]
            alpha = _least_ratio(spectrum_error[[column], taker], spectra[[column], giver])
        else:
            # At α = −1 the spectrum would sum to 0.
            most_removed = min(_least_ratio(raised_spectra[:, taker], spectra[:, giver]), 1)
            most_added = _least_ratio(raised_signal[:, giver], signal[:, taker])
            farther_end = most_added if most_added > most_removed else -most_removed
            alpha = farther_end / np.sqrt(3)
        if abs(alpha) < misfit:
            alpha = misfit
        rotations.append(Rotation(taker=taker, giver=giver, alpha=alpha))
    return rotations


def _least_ratio(numerators: Array, denominators: Array) -> float:
    """Over the positive denominators. It is NaN if there is none."""
    is_positive = denominators > 0
    if not is_positive.any():
        return np.nan
    with np.errstate(over="ignore"):
        return float(np.min(numerators[is_positive] / denominators[is_positive]))


def rotation_errors(solution: Solution, rotations: Sequence[Rotation], scale: Scale | None) -> RotationErrors:
    """The root of the summed squares of the changes that the `rotations` make to each quantity."""
    if not rotations:
        return RotationErrors()
    original = _quantities(solution, scale)
    variances = {name: np.zeros_like(values) for name, values in original.items()}
    for rotation in rotations:
        if np.isnan(rotation.alpha):
            return RotationErrors(**dict.fromkeys(original, np.nan))
        other = rotated_by(solution, rotation.taker, rotation.giver, rotation.alpha)
        for name, values in _quantities(other, scale).items():
            variances[name] += (values - original[name]) ** 2
    return RotationErrors(**{name: np.sqrt(variance) for name, variance in variances.items()})


def _quantities(solution: Solution, scale: Scale | None) -> dict[str, Array]:
    """Under the names of the fields of `RotationErrors`."""
    signal = solution.signal
    quantities = {
        "spectra": solution.spectra,
        "signal": signal,
        "shares": _fractions(signal),
        "overall_shares": _fractions(signal.sum(axis=0)),
    }
    if scale is not None:
        weights = scale.weights_for(solution.profiles)
        amounts = solution.profiles * weights
        quantities |= {"weights": weights, "amounts": amounts, "mole_fractions": _fractions(amounts)}
    return quantities


def _fractions(values: Array) -> Array:
    total = values.sum(axis=-1, keepdims=True)
    return values / np.where(total > 0, total, np.nan)
