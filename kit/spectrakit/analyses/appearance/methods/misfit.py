"""Whether a fit describes its curve, and whether another describes it better."""

from collections.abc import Sequence

import numpy as np

from spectrakit.analyses.appearance.methods.curve import Curve
from spectrakit.analyses.appearance.methods.threshold import Fit
from spectrakit.analyses.appearance.methods.threshold_model import design_matrix
from spectrakit.numerics.fitting.residuals import residual_structure

_BEND_PLACES = 20
#: Noise alone passes this score at one of the places in a few curves of a thousand.
_LARGEST_BEND = 3.5
#: Residuals below this share of the signal are the solver's rounding, as for a curve without noise.
_ROUNDING = 1e-6


def has_wavy_residuals(curve: Curve, fit: Fit) -> bool:
    """Whether neighbouring residuals correlate, or the curve bends away from the fit somewhere."""
    if fit.failure or _is_exact(curve, fit):
        return False
    is_correlated = residual_structure(fit.residual[fit.used]).is_correlated
    return bool(is_correlated) or _strongest_bend(curve, fit) > _LARGEST_BEND


def error_inflation(curve: Curve, fit: Fit) -> float:
    """The factor by which the correlation of the residuals widens the fit's errors, or 1."""
    if fit.failure or _is_exact(curve, fit):
        return 1.0
    return float(residual_structure(fit.residual[fit.used]).correlation_inflation)


def improvement(curve: Curve, fit: Fit, over: Fit) -> float:
    """Δχ²: how much better `fit` is than one `over` the same points. Any is infinitely better than a failure.

    Both are weighted alike, by the geometric mean of their weights. The noise is taken from the better one:
    its χ² per degree of freedom, times the square of its `error_inflation`.
    """
    if fit.failure:
        return -np.inf
    if over.failure:
        return np.inf
    signal = curve.signal[curve.usable][fit.used]
    squared_weights = fit.weights * over.weights

    def chi_square(each: Fit) -> float:
        return float(squared_weights @ (signal - each.model[fit.used]) ** 2)

    better = min(fit, over, key=chi_square)
    degrees_of_freedom = len(signal) - better.jacobian.shape[1]
    rounding = float(np.mean(squared_weights)) * (_ROUNDING * np.ptp(signal)) ** 2
    variance = max(chi_square(better) / degrees_of_freedom, rounding)
    return (chi_square(over) - chi_square(fit)) / (variance * error_inflation(curve, better) ** 2)


def best_of(curve: Curve, fits: Sequence[Fit]) -> Fit:
    """The one with the least χ², or the first if all failed."""
    best = fits[0]
    for fit in fits[1:]:
        if improvement(curve, fit, over=best) > 0:
            best = fit
    return best


def _is_exact(curve: Curve, fit: Fit) -> bool:
    signal = curve.signal[curve.usable][fit.used]
    return bool(np.abs(signal - fit.model[fit.used]).max() < _ROUNDING * np.ptp(signal))


def _strongest_bend(curve: Curve, fit: Fit) -> float:
    """The largest score, in standard deviations, of a slope or a further onset of either sign (Rao's test).

    Each such term is a weighted column g. With g⊥ its part that is orthogonal to the fit's Jacobian, and the
    residuals r in standard deviations, its score is |g⊥·r|/‖g⊥‖. That needs no further fit, and it shows a
    slow wave that is too low to make neighbours correlate.
    """
    energy = curve.energy[curve.usable][fit.used]
    places = np.linspace(energy[0], energy[-1], _BEND_PLACES + 2)[1:-1]
    onsets = design_matrix(fit.law.spread, energy, places, fit.exponent)[:, 1:]
    terms = onsets if fit.law.is_sloping else np.column_stack([onsets, energy])
    columns = terms * fit.weights[:, None]
    basis, _ = np.linalg.qr(fit.jacobian)
    orthogonal = columns - basis @ (basis.T @ columns)
    scores = fit.residual[fit.used] @ orthogonal / np.linalg.norm(orthogonal, axis=0)
    return float(np.abs(scores).max())
