"""From signals to amounts, by sensitivities, a calibration mixture, or the totals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array

#: A calibration mixture holds a component whose signal is so many standard deviations above 0.
_PRESENT_SIGMAS = 3


@dataclass(frozen=True, eq=False)
class Scale:
    """The amount of component j in sample k is C_kj·w_j.

    Attributes
    ----------
    weights : (components,)
        w, which is 100 over the sensitivity, since C is the base peak over 100.
    covariance : (components, components)
        That of w.
    source
        What w comes from.
    weights_for
        Gives the w that the same source would give for another C.
    """

    weights: Array
    covariance: Array
    source: Literal["sensitivities", "calibration mixture", "totals"]
    weights_for: Callable[[Array], Array]

    def amounts(self, profiles: Array, profile_covariance: Array) -> tuple[Array, Array]:
        """The amounts (samples, components), and each sample's covariance (samples, components, components).

        That is w_i·w_j·cov(C_i, C_j) + C_i·C_j·cov(w_i, w_j), which takes C and w as independent.
        """
        from_profiles = profile_covariance * np.outer(self.weights, self.weights)
        from_weights = profiles[:, :, None] * profiles[:, None, :] * self.covariance
        return profiles * self.weights, from_profiles + from_weights


def scale_by_sensitivities(sensitivities: Array) -> Scale:
    """w = 100/s, where s (components,) is the base peak for one unit of amount, and is taken as exact."""
    count = len(sensitivities)
    weights = 100 / sensitivities
    return Scale(
        weights=weights,
        covariance=np.zeros((count, count)),
        source="sensitivities",
        weights_for=lambda _: weights,
    )


def scale_by_calibration(
    amounts: Array,
    profiles: Array,
    profile_covariance: Array,
    *,
    row: int,
    total: float | None,
    sample: str,
    names: list[str],
) -> Scale:
    """w = p/C in one mixture of known composition (Monteiro's equations 8 to 22).

    Parameters
    ----------
    amounts : (components,)
        p, which is taken as exact.
    profiles, profile_covariance : (samples, components) and (samples, components, components)
        C, and the covariance of each row, which reaches w through |∂w/∂C| = p/C².
    row
        That of the calibration mixture.
    total
        If it is given, p is first scaled to add up to it.
    sample, names
        What an error calls the mixture and the components.
    """
    profile = profiles[row]
    covariance = profile_covariance[row]
    error = np.nan_to_num(np.sqrt(np.diag(covariance)))
    detection_limit = np.maximum(_PRESENT_SIGMAS * error, 1e-9 * profile.max())
    is_lacking = (amounts <= 0) | (profile <= detection_limit)
    if is_lacking.any():
        lacking = listing(quoted(names[column]) for column in np.flatnonzero(is_lacking))
        raise InputError(
            f"The calibration mixture {quoted(sample)} lacks {lacking}. It must hold every component."
        )
    if total is not None:
        amounts = amounts * total / amounts.sum()
    gradient = amounts / profile**2
    return Scale(
        weights=amounts / profile,
        covariance=covariance * np.outer(gradient, gradient),
        source="calibration mixture",
        weights_for=lambda other: amounts / other[row],
    )


def scale_by_totals(totals: Array, profiles: Array, profile_covariance: Array) -> Scale | None:
    """Solve C·w = P for the `totals` P (samples,) by least squares (Monteiro's equations 52 to 56).

    Sample k's equation has the variance V_k = wᵀ·cov(C_k)·w, or the residual variance of the fit if that is
    larger, and cov(w) = C⁺·diag(V)·C⁺ᵀ. The answer is None if the mixtures are too few or too alike to fix w.
    """
    samples, components = profiles.shape
    if np.linalg.matrix_rank(profiles / np.maximum(np.abs(profiles).max(axis=0), 1e-300)) < components:
        return None
    pseudo_inverse = np.linalg.pinv(profiles)
    weights = pseudo_inverse @ totals
    variance = profile_covariance @ weights @ weights
    degrees_of_freedom = samples - components
    if degrees_of_freedom:
        residuals = profiles @ weights - totals
        variance = np.fmax(variance, np.sum(residuals**2) / degrees_of_freedom)
    return Scale(
        weights=weights,
        covariance=(pseudo_inverse * variance) @ pseudo_inverse.T,
        source="totals",
        weights_for=lambda other: np.asarray(np.linalg.lstsq(other, totals)[0], float),
    )
