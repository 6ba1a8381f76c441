"""The variables of a decomposition's result."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from spectrakit.analyses.decomposition.estimators.fitting import Fit
from spectrakit.analyses.decomposition.estimators.suggestions import Suggestion
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import error_inflation

# Above this leverage a mass is fitted whatever it holds, so it tests nothing.
_UNTESTED = 0.99


def result_of(fit: Fit, settings: DecompositionSettings) -> xr.Dataset:
    return xr.Dataset(
        over_components(fit) | over_masses(fit, settings) | over_both(fit) | scalars(fit, settings)
    )


def over_components(fit: Fit) -> Variables:
    model, unit = fit.model, fit.model.measurement.spectrum.unit
    solved_on = fit.solution.estimator.any(axis=0)
    inflation = error_inflation(model.problem.system(fit.a)[solved_on], fit.solution.variance[solved_on])
    factors = inflation.factor
    partners = inflation.most_correlated
    unknown = np.argmax(model.problem.ties.expand != 0, axis=1)
    partner = [model.unknown_names[index] if len(partners) > 1 else "" for index in partners[unknown]]
    detected = fit.amounts > fit.decision_level
    return {
        "component": variable("component", model.names, "1", "component"),
        "amount": variable(
            "component", fit.amounts, unit, "signal summed over all isotopes, measured or not"
        ),
        "amount_error": variable("component", fit.amount_errors, unit, "standard deviation of the amount"),
        "detected": variable("component", detected, "1", "the amount is above its decision level"),
        "decision_level": variable(
            "component", fit.decision_level, unit, "amount with a 5 % false-alarm risk"
        ),
        "detection_limit": variable(
            "component", fit.detection_limit, unit, "amount detected 95 % of the time"
        ),
        "inflation": variable(
            "component", factors[unknown], "1", "how many times overlaps enlarge the error"
        ),
        "most_correlated": variable(
            "component", partner, "1", "the component most easily taken for this one"
        ),
        "component_2": variable("component_2", model.names, "1", "component"),
        "covariance": variable(
            ("component", "component_2"), fit.errors.covariance, f"{unit}^2", "covariance"
        ),
    }


def over_masses(fit: Fit, settings: DecompositionSettings) -> Variables:
    spectrum, used = fit.model.measurement.spectrum, fit.model.measurement.used
    unit, predicted = spectrum.unit, fit.a @ fit.amounts
    difference = predicted - spectrum.counts
    leverage = _on_all(np.diag(fit.solution.smoother)[: used.sum()], used)
    tested = used & ~(leverage > _UNTESTED)
    sd = np.where(tested, _on_all(fit.errors.difference, used), np.nan)
    residual = np.divide(-difference, sd, out=np.full(len(sd), np.nan), where=sd > 0)
    passes = (
        (np.abs(difference) < settings.pass_counts)
        | (np.abs(residual) < settings.pass_sigma)
        | (np.abs(difference) < settings.pass_fraction * predicted)
    )
    verdict = np.select(
        [np.isnan(spectrum.counts), ~used, ~tested, passes],
        ["not measured", "masked", "untested", "pass"],
        "fail",
    )
    passed = "fail" not in verdict and not negative_amounts(fit).any()
    return {
        "mz": variable("mz", spectrum.mz, "u", "nominal m/z"),
        "counts": variable("mz", spectrum.counts, unit, "measured signal"),
        "predicted": variable("mz", predicted, unit, "predicted signal"),
        "predicted_error": variable("mz", fit.errors.predicted, unit, "standard deviation of the prediction"),
        "difference": variable("mz", difference, unit, "predicted less measured"),
        "difference_error": variable("mz", sd, unit, "standard deviation of the difference"),
        "residual": variable("mz", residual, "σ", "standardised residual, measured less predicted"),
        "verdict": variable("mz", verdict, "1", "pass, fail, untested, masked or not measured"),
        "leverage": variable("mz", leverage, "1", "how far the prediction follows this mass's own signal"),
        "is_fit_mass": variable("mz", np.isin(spectrum.mz, fit.fit_mz), "1", "the exact method solves on it"),
        "passed": variable((), passed, "1", "no mass fails and no amount is negative"),
    }


def negative_amounts(fit: Fit) -> Mask:
    """The 1990 sign test, which rounding must not trip."""
    return fit.amounts < -1e-9 * float(np.abs(fit.amounts).max())


def over_both(fit: Fit) -> Variables:
    spectrum, dims = fit.model.measurement.spectrum, ("component", "mz")
    contribution = (fit.a * fit.amounts).T
    total = contribution.sum(axis=0)
    share = np.divide(contribution, total, out=np.full(contribution.shape, np.nan), where=total != 0)
    return {
        "contribution": variable(dims, contribution, spectrum.unit, "a component's signal at a mass"),
        "contribution_error": variable(
            dims, fit.errors.contribution.T, spectrum.unit, "its standard deviation"
        ),
        "share": variable(dims, share, "1", "a component's fraction of the predicted signal"),
    } | _equations(fit)


def _equations(fit: Fit) -> Variables:
    """Each component's corrected signal at the mass that says most about it, as a sum over measured rates."""
    spectrum, used = fit.model.measurement.spectrum, fit.model.measurement.used
    g = np.zeros(fit.a.T.shape)
    g[:, used] = (fit.model.problem.ties.expand @ fit.solution.estimator)[:, : used.sum()]
    own = g * fit.a.T
    # A tied component may owe nothing to its own masses, and then its largest peak stands for it.
    main = np.where(own.max(axis=1) > 1e-9, np.argmax(own, axis=1), np.argmax(fit.a, axis=0))
    scale = fit.a[main, np.arange(len(main))] / spectrum.exposure[main]
    coefficients = scale[:, None] * g * spectrum.exposure
    return {
        "equation_mz": variable(
            "component", spectrum.mz[main], "u", "mass that the correction equation is for"
        ),
        "equation_coefficient": variable(
            ("component", "mz"), coefficients, "1", "factor of a measured signal"
        ),
    }


def scalars(fit: Fit, settings: DecompositionSettings) -> Variables:
    solution = fit.solution
    is_known = settings.mass_bias != "fit" or np.isfinite(solution.bias_error)
    return {
        "chi2": variable((), solution.chi2, "1", "χ²"),
        "degrees_of_freedom": variable((), solution.freedom, "1", "degrees of freedom"),
        "mass_bias_exponent": variable((), solution.bias if is_known else np.nan, "1", "mass bias β"),
        "mass_bias_exponent_error": variable(
            (), solution.bias_error, "1", "standard deviation of a fitted β"
        ),
        "estimator_used": variable((), fit.estimator, "1", "estimator"),
    }


def of_suggestions(accepted: Sequence[Suggestion], others: Sequence[Suggestion], unit: str) -> xr.Dataset:
    def column(
        dim: str, items: Sequence[Suggestion], field: str, kind: type, units: str, meaning: str
    ) -> xr.Variable:
        return variable(dim, np.array([getattr(item, field) for item in items], kind), units, meaning)

    return xr.Dataset(
        {
            "component": column("component", accepted, "name", str, "1", "component to add"),
            "chi2_fall": column(
                "component", accepted, "fall", float, "1", "fall in χ², after those before it"
            ),
            "amount": column("component", accepted, "amount", float, unit, "amount in that trial"),
            "capped": column("component", accepted, "capped", bool, "1", "the amount was held at its cap"),
            "runner_up": column("runner_up", others, "name", str, "1", "another candidate"),
            "runner_up_fall": column("runner_up", others, "fall", float, "1", "fall in χ²"),
            "runner_up_to": column("runner_up", others, "rival", str, "1", "the suggestion that did better"),
        }
    )


def _on_all(over_used: Array, used: Mask) -> Array:
    values = np.full(len(used), np.nan)
    values[used] = over_used
    return values
