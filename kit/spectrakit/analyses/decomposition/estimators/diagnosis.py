"""What a fit says of each mass and each component: verdicts, overlaps and correction equations."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.estimators.bias_check import BiasCheck, check_fixed_bias
from spectrakit.analyses.decomposition.estimators.fitting import Fit
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import error_inflation

#: Above this leverage a mass is fitted whatever it holds, so it tests nothing.
_UNTESTED_LEVERAGE = 0.99
#: Up to this share of the whole, an amount or a weight is a zero that rounding has spoilt.
_ROUNDING = 1e-9
_LARGE_INFLATION = 10


@dataclass(frozen=True)
class Thresholds:
    """A mass passes within any of these: counts, standard deviations, or a share of its prediction."""

    counts: float
    sigma: float
    fraction: float


@dataclass(frozen=True, eq=False)
class MassTests:
    """Each array lies over all masses, and is NaN where it does not apply.

    Attributes
    ----------
    predicted
        p = A·x.
    difference, difference_sd
        p − y, with the sign of Russ et al., and its standard deviation.
    residual
        (y − p) over that standard deviation.
    leverage
        The diagonal of the hat matrix.
    verdict
        "pass", "fail", "untested", "masked" or "not measured".
    """

    predicted: Array
    difference: Array
    difference_sd: Array
    residual: Array
    leverage: Array
    verdict: np.ndarray


@dataclass(frozen=True, eq=False)
class Overlaps:
    """For each component, how many times overlaps enlarge its error, and the one most easily taken for it."""

    inflation: Array
    most_correlated: list[str]

    @property
    def is_poorly_separated(self) -> Mask:
        return self.inflation > _LARGE_INFLATION


@dataclass(frozen=True, eq=False)
class CorrectionEquations:
    """Component j's own signal at ``mz[j]`` is the sum over the masses of ``coefficients[j]`` × the rate."""

    mz: Array
    coefficients: Array


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A fit with its tests. `is_negative` marks the components that fail the sign test of Russ et al.

    `bias_check` is None if the errors include the mass bias.
    """

    fit: Fit
    masses: MassTests
    overlaps: Overlaps
    equations: CorrectionEquations
    is_negative: Mask
    bias_check: BiasCheck | None

    @property
    def passed(self) -> bool:
        return "fail" not in self.masses.verdict and not self.is_negative.any()


def diagnose(fit: Fit, thresholds: Thresholds) -> Diagnosis:
    is_bias_fixed = not fit.solution.bias_doubt
    return Diagnosis(
        fit=fit,
        masses=_mass_tests(fit, thresholds),
        overlaps=_overlaps(fit),
        equations=_correction_equations(fit),
        is_negative=fit.amounts < -_ROUNDING * float(np.abs(fit.amounts).max()),
        bias_check=check_fixed_bias(fit) if is_bias_fixed else None,
    )


def on_all_masses(over_used: Array, used: Mask) -> Array:
    """With NaN at the masses that are not in use."""
    values = np.full(len(used), np.nan)
    values[used] = over_used
    return values


def _mass_tests(fit: Fit, thresholds: Thresholds) -> MassTests:
    counts = fit.model.measurement.spectrum.counts
    used = fit.model.measurement.used
    predicted = fit.fractions @ fit.amounts
    difference = predicted - counts
    leverage = on_all_masses(np.diag(fit.solution.hat)[: used.sum()], used)
    is_tested = used & ~(leverage > _UNTESTED_LEVERAGE)
    sd = np.where(is_tested, on_all_masses(fit.errors.difference, used), np.nan)
    residual = np.divide(-difference, sd, out=np.full(len(sd), np.nan), where=sd > 0)
    passes = (
        (np.abs(difference) < thresholds.counts)
        | (np.abs(residual) < thresholds.sigma)
        | (np.abs(difference) < thresholds.fraction * predicted)
    )
    # The first that holds is the verdict.
    conditions = {"not measured": np.isnan(counts), "masked": ~used, "untested": ~is_tested, "pass": passes}
    return MassTests(
        predicted=predicted,
        difference=difference,
        difference_sd=sd,
        residual=residual,
        leverage=leverage,
        verdict=np.select(list(conditions.values()), list(conditions), "fail"),
    )


def _overlaps(fit: Fit) -> Overlaps:
    """On the equations that the estimator solves on. A component with a fixed tie has its parent's values."""
    model = fit.model
    is_solved_on = fit.solution.gain.any(axis=0)
    system = model.problem.system(fit.fractions)
    inflation = error_inflation(system[is_solved_on], fit.solution.variance[is_solved_on])
    unknown_of_component = np.argmax(model.problem.ties.expand != 0, axis=1)
    if len(model.unknown_names) > 1:
        partners = [model.unknown_names[index] for index in inflation.most_correlated[unknown_of_component]]
    else:
        partners = [""] * len(model.names)
    return Overlaps(inflation=inflation.factor[unknown_of_component], most_correlated=partners)


def _correction_equations(fit: Fit) -> CorrectionEquations:
    """Component j's signal at the mass i is A[i, j]·x[j] = A[i, j]·Σ G[j, k]·y[k].

    Its equation is for the mass with the largest G[j, i]·A[i, j], which is that mass's share in the estimate.
    The coefficients, of shape (components, all masses), are for rates: they include the ratio of the
    counting times at k and at i.
    """
    spectrum = fit.model.measurement.spectrum
    used = fit.model.measurement.used
    gain = np.zeros(fit.fractions.T.shape)
    gain[:, used] = (fit.model.problem.ties.expand @ fit.solution.gain)[:, : used.sum()]
    share = gain * fit.fractions.T
    # A tied component may owe nothing to its own masses, and then its largest peak stands for it.
    largest_peak = np.argmax(fit.fractions, axis=0)
    main_mass = np.where(share.max(axis=1) > _ROUNDING, np.argmax(share, axis=1), largest_peak)
    abundance = fit.fractions[main_mass, np.arange(len(main_mass))] / spectrum.exposure[main_mass]
    return CorrectionEquations(
        mz=spectrum.mz[main_mass], coefficients=abundance[:, None] * gain * spectrum.exposure
    )
