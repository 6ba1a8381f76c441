"""Concentrations, errors and detection limits for every sample and component."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.concentrations import curves
from spectrakit.analyses.decomposition.concentrations.curves import Curve, Responses, Standards
from spectrakit.analyses.decomposition.concentrations.net import Net
from spectrakit.analyses.decomposition.concentrations.roles import Roles
from spectrakit.analyses.decomposition.concentrations.standards import Known
from spectrakit.analyses.decomposition.estimators.detection import Z
from spectrakit.numerics.arrays import Array

_FEWEST_BLANKS, _LEAST_FREEDOM, _SURE_SIGMA = 3, 2, 4


@dataclass(frozen=True, eq=False)
class Quantities:
    """Arrays lie over the samples and the components, and are NaN where there is no curve.

    `by_bias` is the change for one unit more of mass bias, and `plain_error` the error without that.
    """

    curves: list[Curve | None]
    response: Array
    response_error: Array
    value: Array
    plain_error: Array
    by_bias: Array
    decision_level: Array
    limit: Array
    blank_limit: Array


def quantified(net: Net, known: Known, roles: Roles, bias_sd: float) -> Quantities:
    with np.errstate(invalid="ignore", divide="ignore"):
        found = [_analyte(net, known, roles, bias_sd, at) for at in range(net.amount.shape[1])]
    return Quantities([each[0] for each in found], *np.stack([each[1] for each in found], axis=-1))


def less_blanks(net: Net, roles: Roles) -> tuple[Array, Array]:
    """The amounts with the blank samples' mean taken off, and their errors."""
    variance = np.fmax(*np.diagonal(net.covariance, axis1=2, axis2=3).swapaxes(0, 1))
    blanks = roles.is_blank[:, None] & np.isfinite(net.amount)
    share = blanks / np.maximum(blanks.sum(axis=0), 1)
    level = np.sum(share * net.amount, axis=0, where=blanks)
    scatter = np.sum(share * (net.amount - level) ** 2, axis=0, where=blanks) / np.maximum(
        blanks.sum(axis=0) - 1, 1
    )
    variance = variance * (1 - 2 * share) + np.maximum(
        np.sum(share**2 * variance, axis=0, where=blanks), scatter
    )
    shifts = net.by_abundances - np.sum(share[..., None] * net.by_abundances, axis=0, where=blanks[..., None])
    return net.amount - level, np.sqrt(np.maximum(variance, 0) + np.sum(shifts**2, axis=2))


def _analyte(net: Net, known: Known, roles: Roles, bias_sd: float, at: int) -> tuple[Curve | None, Array]:
    # The response is u = x·scale. `lever` gives its change with the analyte and with the internal standard.
    internal, amount = roles.internal[at], net.amount[:, at]
    # A spot at which the laser did not fire has only noise to divide by.
    least = _SURE_SIGMA * np.sqrt(np.nan_to_num(np.fmax(*net.covariance[:, :, internal, internal].T)))
    below = np.where(net.amount[:, internal] > least, net.amount[:, internal], np.nan) if internal >= 0 else 1
    scale, pair = roles.internal_value[:, at] / below, [at, max(internal, 0)]
    u = amount * scale
    lever = np.column_stack([scale, -u / below * (internal >= 0)])

    def of_pair(values: Array) -> Array:
        return np.where((lever != 0).reshape(len(u), 2, *[1] * (values.ndim - 2)), values[:, pair], 0)

    def propagated(covariance: Array) -> Array:
        block = covariance[:, pair][:, :, pair] if internal >= 0 else covariance[:, [at, at]][:, :, [at, at]]
        return np.asarray(np.einsum("si,sij,sj->s", lever, block, lever), float)

    variance = np.fmax(propagated(net.covariance[:, 0]), propagated(net.covariance[:, 1]))
    is_unscaled = np.isnan(variance)
    materials = known.of_sample[:, None] == np.unique(known.of_sample[known.of_sample >= 0])
    by_internal = materials * (u * roles.internal_sd[:, at] / roles.internal_value[:, at])[:, None]
    shifts = np.hstack([np.einsum("si,sik->sk", lever, of_pair(net.by_abundances)), by_internal])
    responses = Responses(u, np.where(is_unscaled, propagated(net.nominal), variance), shifts)
    value = np.where(roles.calibrates, known.for_samples(known.value)[:, at], np.nan)
    value_sd = np.nan_to_num(known.for_samples(known.sd)[:, at])
    standards = Standards(value / roles.dilution, value_sd / roles.dilution, known.of_sample)
    blanks = roles.is_blank & np.isfinite(u)
    curve = (
        None
        if at == internal or blanks.any() != roles.is_blank.any()
        else curves.calibrated(responses, standards, roles.is_blank, not roles.is_laser)
    )
    if curve is None:
        return None, np.vstack([u, np.sqrt(np.maximum(variance, 0)), np.full((6, len(u)), np.nan)])

    c = curves.concentrations(curve, responses)
    error = np.sqrt(curves.variances(curve, c, responses, standards, roles.is_blank))
    # Without any measure of the noise, only the standards' own scatter can vouch for an error.
    error[is_unscaled & (curve.freedom < _LEAST_FREEDOM)] = np.nan
    by_bias = curves.moved(curve, c, np.sum(lever * of_pair(net.by_bias), axis=1)[:, None])[:, 0]
    of_blank = variance[blanks].mean() if blanks.any() else 0
    null = np.fmax(net.null_variance[:, at] * scale**2, of_blank) + curve.zero_variance
    null += curve.zero**2 @ np.nan_to_num(responses.variance + curve.zero_variance)
    null += (bias_sd * by_bias * curve.slope) ** 2
    sd = np.where(is_unscaled | ~(null > 0) | np.isnan(u), np.nan, np.sqrt(null)) / curve.slope
    limit = 2 * Z * sd + Z**2 * net.own_noise[:, at] * scale / curve.slope
    of_blanks = 3 * np.std(c[blanks], ddof=1) if blanks.sum() >= _FEWEST_BLANKS else np.nan
    rest = np.array([c, error, by_bias, Z * sd, limit, np.full(len(u), of_blanks)]) * roles.dilution
    return curve, np.vstack([u, np.sqrt(variance), rest])
