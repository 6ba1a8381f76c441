"""Test a mass bias that is held fixed: does the spectrum contradict it, and do the amounts depend on it?"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.estimators.fitting import Fit
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.linear import linear_estimator

#: Instruments have a mass bias of 0.5 to 2, so one that is taken as 0 is wrong by about this much.
USUAL_BIAS = 1.5
_CONTRADICTING_SIGMA = 3
#: An amount matters if it would move by so many of its errors: for a bias that the spectrum shows, and for
#: one that it only allows. A shift of 1.5 puts one amount in fifteen over three errors from the truth.
_SHOWN_SHIFT = 1.0
_ALLOWED_SHIFT = 1.5
#: A spectrum that would give the bias a larger error says nothing of it.
_USELESS_ERROR = 1e3
#: A larger estimate comes from spoilt peaks, and says nothing of the bias either.
_LARGEST_PLAUSIBLE_BIAS = 5
#: For one unit of bias. An amount that is only rescaled matters if it changes by this share.
_LARGE_RESCALING = 0.1


@dataclass(frozen=True, eq=False)
class BiasCheck:
    """The mass bias that the spectrum favours, to first order, and the components that depend on it.

    `is_contradicted` says that it lies over three errors from the bias in use. `is_moved` marks the amounts
    that are in doubt. `is_rescaled` marks those of which only the allowance for unmeasured isotopes is, and
    by little. That is a constant factor, which cancels against a standard.
    """

    estimate: float
    error: float
    is_contradicted: bool
    is_moved: Mask
    is_rescaled: Mask


@dataclass(frozen=True)
class _Step:
    size: float
    error: float


_NO_STEP = _Step(size=0.0, error=_USELESS_ERROR)


def check_fixed_bias(fit: Fit) -> BiasCheck:
    """One unit of mass bias moves the amounts by |G·∂(A·x)/∂β|. That matters in two cases.

    The spectrum may contradict the bias in use. Or that is 0, which no instrument has, and the spectrum does
    not rule out a harmful one. Its estimate δ ± s and the prior 0 ± `USUAL_BIAS` then leave a bias whose mean
    square is (w·δ)² + w·s², where w = USUAL_BIAS²/(USUAL_BIAS² + s²).
    """
    problem = fit.model.problem
    solution = fit.solution
    jacobian = problem.bias_jacobian(solution.bias, fit.amounts)
    signed_shift = problem.ties.expand @ solution.gain @ jacobian
    shift = np.abs(signed_shift)
    step = _bias_step(fit)
    is_contradicted = abs(step.size) > _CONTRADICTING_SIGMA * step.error
    is_moved = np.zeros(len(shift), bool)
    is_rescaled = np.zeros(len(shift), bool)
    if is_contradicted:
        is_moved = shift * abs(step.size) > _SHOWN_SHIFT * fit.amount_errors
    elif solution.bias == 0:
        weight = USUAL_BIAS**2 / (USUAL_BIAS**2 + step.error**2)
        allowed_bias = np.sqrt((weight * step.size) ** 2 + weight * step.error**2)
        harmless_shift = _ALLOWED_SHIFT * fit.amount_errors / allowed_bias
        is_beyond_error = shift > harmless_shift
        keeps_its_signal = np.abs(signed_shift - _rescaling(fit)) < harmless_shift
        is_rescaled = is_beyond_error & keeps_its_signal & (shift < _LARGE_RESCALING * np.abs(fit.amounts))
        is_moved = is_beyond_error & ~is_rescaled
    return BiasCheck(
        estimate=solution.bias + step.size,
        error=step.error,
        is_contradicted=is_contradicted,
        is_moved=is_moved,
        is_rescaled=is_rescaled,
    )


def _rescaling(fit: Fit) -> Array:
    """x·∂(ln S)/∂β, where S is the share of a component that lies on the masses in use."""
    problem = fit.model.problem
    share = fit.fractions[problem.used].sum(axis=0)
    derivative = problem.design.bias_derivative(fit.solution.bias)[problem.used].sum(axis=0)
    return np.asarray(fit.amounts * derivative / np.where(share > 0, share, np.inf), float)


def _bias_step(fit: Fit) -> _Step:
    """The Gauss-Newton step δ = c·r/(c·c), with the variance k/(c·c) + |c·F|²/(c·c)².

    c and r are what a linear fit of the amounts leaves of ∂(A·x)/∂β and of the spectrum, and F is the
    abundances' spread, all over the standard deviations. k is the reduced χ² after the step, but at least 1,
    so that another misfit is not taken for a mass bias.
    """
    problem = fit.model.problem
    solution = fit.solution
    sd = np.sqrt(solution.variance)
    hat = linear_estimator(problem.system(fit.fractions), solution.variance).hat
    residual_maker = np.eye(len(sd)) - hat
    column = residual_maker @ problem.bias_jacobian(solution.bias, fit.amounts) / sd
    residual = residual_maker @ problem.observed / sd
    information = column @ column
    if information < _USELESS_ERROR**-2:
        return _NO_STEP

    size = column @ residual / information
    if abs(solution.bias + size) > _LARGEST_PLAUSIBLE_BIAS:
        return _NO_STEP
    chi2 = np.sum((residual - size * column) ** 2)
    degrees_of_freedom = solution.degrees_of_freedom - 1
    misfit = max(chi2 / degrees_of_freedom, 1) if degrees_of_freedom > 0 else 1
    from_abundances = (column / sd) @ problem.spread(solution.bias, fit.amounts) / information
    return _Step(size=float(size), error=float(np.sqrt(misfit / information + np.sum(from_abundances**2))))
