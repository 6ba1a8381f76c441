"""Label the parts of one spectrum's fit."""

import numpy as np

from spectrakit.analyses.decomposition.estimators.diagnosis import Diagnosis
from spectrakit.analyses.decomposition.estimators.fitting import Fit
from spectrakit.core.results import Variables, variable


def over_components(diagnosis: Diagnosis) -> Variables:
    fit = diagnosis.fit
    limits = fit.limits
    overlaps = diagnosis.overlaps
    unit = fit.model.measurement.spectrum.unit
    dim = "component"
    return {
        "component": variable(dim, fit.model.names, "1", "component"),
        "amount": variable(dim, fit.amounts, unit, "signal summed over all isotopes, measured or not"),
        "amount_error": variable(dim, fit.amount_errors, unit, "standard deviation of the amount"),
        "detected": variable(
            dim, fit.amounts > limits.decision_level, "1", "the amount is above its decision level"
        ),
        "decision_level": variable(dim, limits.decision_level, unit, "amount with a 5 % false-alarm risk"),
        "detection_limit": variable(dim, limits.detection_limit, unit, "amount detected 95 % of the time"),
        "inflation": variable(dim, overlaps.inflation, "1", "how many times overlaps enlarge the error"),
        "most_correlated": variable(
            dim, overlaps.most_correlated, "1", "the component most easily taken for this one"
        ),
        "component_2": variable("component_2", fit.model.names, "1", "component"),
        "covariance": variable((dim, "component_2"), fit.errors.covariance, f"{unit}^2", "covariance"),
    }


def over_masses(diagnosis: Diagnosis) -> Variables:
    fit = diagnosis.fit
    tests = diagnosis.masses
    spectrum = fit.model.measurement.spectrum
    unit = spectrum.unit
    return {
        "mz": variable("mz", spectrum.mz, "u", "nominal m/z"),
        "counts": variable("mz", spectrum.counts, unit, "measured signal"),
        "predicted": variable("mz", tests.predicted, unit, "predicted signal"),
        "predicted_error": variable("mz", fit.errors.predicted, unit, "standard deviation of the prediction"),
        "difference": variable("mz", tests.difference, unit, "predicted less measured"),
        "difference_error": variable("mz", tests.difference_sd, unit, "standard deviation of the difference"),
        "residual": variable("mz", tests.residual, "σ", "standardised residual, measured less predicted"),
        "verdict": variable("mz", tests.verdict, "1", "pass, fail, untested, masked or not measured"),
        "leverage": variable(
            "mz", tests.leverage, "1", "how far the prediction follows this mass's own signal"
        ),
        "is_fit_mass": variable("mz", np.isin(spectrum.mz, fit.fit_mz), "1", "the exact method solves on it"),
        "passed": variable((), diagnosis.passed, "1", "no mass fails and no amount is negative"),
    }


def over_both(diagnosis: Diagnosis) -> Variables:
    fit = diagnosis.fit
    equations = diagnosis.equations
    unit = fit.model.measurement.spectrum.unit
    dims = ("component", "mz")
    contribution = (fit.fractions * fit.amounts).T
    total = contribution.sum(axis=0)
    share = np.divide(contribution, total, out=np.full(contribution.shape, np.nan), where=total != 0)
    return {
        "contribution": variable(dims, contribution, unit, "a component's signal at a mass"),
        "contribution_error": variable(dims, fit.errors.contribution.T, unit, "its standard deviation"),
        "share": variable(dims, share, "1", "a component's fraction of the predicted signal"),
        "equation_mz": variable("component", equations.mz, "u", "mass that the correction equation is for"),
        "equation_coefficient": variable(dims, equations.coefficients, "1", "factor of a measured signal"),
    }


def model_scalars(fit: Fit, estimator: str) -> Variables:
    """A mass bias that was to be fitted, and could not be, is unknown."""
    solution = fit.solution
    bias = np.nan if solution.is_bias_undetermined else solution.bias
    return {
        "degrees_of_freedom": variable((), solution.degrees_of_freedom, "1", "degrees of freedom"),
        "mass_bias_exponent": variable((), bias, "1", "mass bias β"),
        "mass_bias_exponent_error": variable(
            (), solution.bias_error, "1", "standard deviation of a fitted β"
        ),
        "estimator_used": variable((), estimator, "1", "estimator"),
    }
