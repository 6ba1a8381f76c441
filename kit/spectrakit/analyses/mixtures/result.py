"""The variables of a mixture resolution's result."""

from itertools import compress

import numpy as np
import xarray as xr

from spectrakit.analyses.mixtures.methods.amounts import Scale
from spectrakit.analyses.mixtures.methods.blind.ambiguity import Band
from spectrakit.analyses.mixtures.methods.blind.bootstrap import Repeatability
from spectrakit.analyses.mixtures.methods.blind.rotation_errors import RotationErrors
from spectrakit.analyses.mixtures.methods.effusion import Effusion
from spectrakit.analyses.mixtures.methods.errors import Errors, fractions_with_errors, standard_deviations
from spectrakit.analyses.mixtures.methods.matching import Hits
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.rank import Scaled, malinowski_indicator
from spectrakit.analyses.mixtures.methods.solution import Solution, purity_of
from spectrakit.analyses.mixtures.stages import MixtureStages
from spectrakit.core.coordinates import with_axes
from spectrakit.core.results import Variables, flag_variable, variable
from spectrakit.io.inputs.matrix_tables import AXES
from spectrakit.numerics.arrays import Array

_SIGNAL = "arb. unit"
_BY_SAMPLE = ("sample", "component")
_ERROR = "its standard deviation"
_MOST_FACTORS = 50
_MOST_MIXTURES_FOR_THESIS = 200


def result_of(stages: MixtureStages) -> xr.Dataset:
    """Label all that the inputs and settings call for."""
    matrix = stages.matrix()
    solution = stages.solution()
    errors = stages.errors()
    ambiguity = stages.rotation_errors()
    variables = (
        _spectra(matrix, solution, errors, ambiguity)
        | _signals(solution, errors, ambiguity)
        | _purity(matrix, solution, errors)
        | _fit(matrix, solution)
        | _times(matrix, solution)
    )
    if stages.is_blind:
        variables |= _blind(stages)
    scale = stages.scale()
    if scale is not None:
        unit = stages.settings.totals_unit or "totals' unit"
        variables |= _amounts(solution, errors, ambiguity, scale, stages.totals(), unit)
    if "library" in stages.inputs:
        variables |= _hits(stages.hits(), stages.best_names(), matrix.axis)
    effusion = stages.effusion()
    if effusion is not None:
        variables |= _effusion(effusion, matrix)
    variables["flag"] = flag_variable("component", len(solution.names), stages.doubtful_components())
    return with_axes(xr.Dataset(variables), ["time", "run", "apex"])


def _axis_unit(matrix: Matrix) -> str:
    return AXES[matrix.axis][0]


def _spectra(matrix: Matrix, solution: Solution, errors: Errors, ambiguity: RotationErrors) -> Variables:
    axis = matrix.axis
    dims = ("component", axis)
    return {
        "component": variable("component", solution.names, "1", "component"),
        "sample": variable("sample", matrix.names, "1", "mixture or scan"),
        axis: variable(axis, matrix.channels, _axis_unit(matrix), "m/z" if axis == "mz" else axis),
        "spectrum": variable(dims, solution.spectra.T, "%", "pure spectrum, with a base peak of 100"),
        "spectrum_error": variable(dims, np.hypot(errors.spectrum_error, ambiguity.spectra).T, "%", _ERROR),
    }


def _signals(solution: Solution, errors: Errors, ambiguity: RotationErrors) -> Variables:
    signal = solution.signal
    covariance = errors.profile_covariance * np.outer(solution.spectrum_sums, solution.spectrum_sums)
    share, share_error = fractions_with_errors(signal, covariance)
    # The samples are independent, so their covariances add.
    overall, overall_error = fractions_with_errors(signal.sum(axis=0)[None], covariance.sum(axis=0)[None])
    share_error = np.hypot(share_error, ambiguity.shares)
    signal_error = np.hypot(standard_deviations(covariance), ambiguity.signal)
    overall_error = np.hypot(overall_error, ambiguity.overall_shares)
    return {
        "share": variable(_BY_SAMPLE, share, "1", "share of the signal"),
        "share_error": variable(_BY_SAMPLE, share_error, "1", _ERROR),
        "profile": variable(_BY_SAMPLE, signal, _SIGNAL, "signal summed over the channels"),
        "profile_error": variable(_BY_SAMPLE, signal_error, _SIGNAL, _ERROR),
        "coefficient": variable(_BY_SAMPLE, solution.profiles, _SIGNAL, "base peak over 100, the thesis's X"),
        "overall_share": variable("component", overall[0], "1", "share of all the signal"),
        "overall_share_error": variable("component", overall_error[0], "1", _ERROR),
    }


def _purity(matrix: Matrix, solution: Solution, errors: Errors) -> Variables:
    purity = purity_of(solution, errors.spectrum_error)
    # Letters run together, as in the thesis's "AC".
    joiner = "" if solution.is_blind else "+"
    made_of = [joiner.join(compress(solution.names, row)) for row in purity.is_present.tolist()]
    purest = matrix.channels[purity.purest_channel]
    return {
        "purity": variable("component", purity.highest, "1", "its share of its purest channel"),
        "purest_channel": variable("component", purest, _axis_unit(matrix), "its strongest pure channel"),
        "made_of": variable(matrix.axis, made_of, "1", "the components that are 3 σ above 0 here"),
    }


def _fit(matrix: Matrix, solution: Solution) -> Variables:
    fit = solution.fit
    noise = solution.noise
    residual = matrix.values - fit
    in_sigmas = (residual / np.sqrt(noise.variance(fit))).clip(-1e38, 1e38).astype(np.float32)
    lack_of_fit = np.linalg.norm(residual) / np.linalg.norm(matrix.values)
    return {
        "residual": variable(("sample", matrix.axis), in_sigmas, "σ", "measured less fitted"),
        "lack_of_fit": variable((), lack_of_fit, "1", "relative size of the residuals"),
        "estimator_used": variable((), solution.estimator, "1", "estimator"),
        "variance_constant": variable((), noise.constant, "1", "the constant term of the noise"),
        "variance_linear": variable((), noise.linear, "1", "the linear term of the noise"),
        "variance_quadratic": variable((), noise.quadratic, "1", "the quadratic term of the noise"),
    }


def _times(matrix: Matrix, solution: Solution) -> Variables:
    variables = {}
    if matrix.is_sequence:
        unit = "s" if matrix.is_timed else "scan"
        apex = matrix.time[np.argmax(solution.profiles, axis=0)]
        variables["time"] = variable("sample", matrix.time, unit, "time")
        variables["apex"] = variable("component", apex, unit, "where its profile is highest")
    if matrix.runs is not None:
        variables["run"] = variable("sample", matrix.runs, "1", "run")
    return variables


def _blind(stages: MixtureStages) -> Variables:
    matrix = stages.matrix()
    variables = _rank(stages.noise_survey().scaled)
    if stages.settings.band_steps:
        variables |= _band(stages.band(), matrix.axis)
    if stages.settings.bootstrap_count:
        variables |= _repeatability(stages.repeatability(), matrix.axis)
    if not matrix.is_sequence and len(matrix.values) <= _MOST_MIXTURES_FOR_THESIS:
        printed = stages.thesis_matrices()
        variables |= {
            "thesis_q": variable(("first_mixture", "component"), printed.q, "1", "Q′ of equation 40"),
            "thesis_k": variable("component", printed.k, _SIGNAL, "the diagonal of K in equation 38"),
            "elimination_rank": variable((), stages.elimination_rank(), "1", "rank by Gaussian elimination"),
        }
    return variables


def _rank(scaled: Scaled) -> Variables:
    indicator = malinowski_indicator(scaled)
    indicator_rank = np.argmin(np.nan_to_num(indicator, nan=np.inf)) + 1
    singular_values = scaled.singular_values[:_MOST_FACTORS]
    numbers = np.arange(1, len(singular_values) + 1)
    return {
        "factor": variable("factor", numbers, "1", "number of the singular value"),
        "singular_value": variable("factor", singular_values, "1", "of the data over their noise"),
        "indicator": variable("factor", indicator[:_MOST_FACTORS], "1", "Malinowski's indicator"),
        "noise_edge": variable((), scaled.noise_edge, "1", "the largest singular value of noise alone"),
        "estimated_rank": variable((), scaled.rank, "1", "singular values above the noise edge"),
        "indicator_rank": variable((), indicator_rank, "1", "where Malinowski's indicator is least"),
    }


def _band(band: Band, axis: str) -> Variables:
    lowest = "the lowest among solutions that fit as well"
    highest = "the highest among solutions that fit as well"
    return {
        "share_low": variable(_BY_SAMPLE, band.lowest_shares, "1", lowest),
        "spectrum_low": variable(("component", axis), band.lowest_spectra.T, "%", lowest),
        "share_high": variable(_BY_SAMPLE, band.highest_shares, "1", highest),
        "spectrum_high": variable(("component", axis), band.highest_spectra.T, "%", highest),
    }


def _repeatability(repeatability: Repeatability, axis: str) -> Variables:
    meaning = "standard deviation when resolved again with fresh noise"
    return {
        "share_repeatability": variable(_BY_SAMPLE, repeatability.shares, "1", meaning),
        "spectrum_repeatability": variable(("component", axis), repeatability.spectra.T, "%", meaning),
    }


def _amounts(
    solution: Solution,
    errors: Errors,
    ambiguity: RotationErrors,
    scale: Scale,
    totals: Array | None,
    unit: str,
) -> Variables:
    amount, covariance = scale.amounts(solution.profiles, errors.profile_covariance)
    amount_error = np.hypot(standard_deviations(covariance), ambiguity.amounts)
    weight_error = np.hypot(standard_deviations(scale.covariance), ambiguity.weights)
    with np.errstate(divide="ignore", invalid="ignore"):
        sensitivity = 100 / scale.weights
        relative_error = weight_error / np.abs(scale.weights)
    per_unit = f"{_SIGNAL}/{unit}"
    variables = {
        "amount": variable(_BY_SAMPLE, amount, unit, "amount"),
        "amount_error": variable(_BY_SAMPLE, amount_error, unit, _ERROR),
        "total_amount": variable("sample", amount.sum(axis=1), unit, "sum of the amounts"),
        "sensitivity": variable("component", sensitivity, per_unit, "base peak for one unit of amount"),
        "sensitivity_error": variable("component", np.abs(sensitivity) * relative_error, per_unit, _ERROR),
    }
    if totals is not None:
        variables["stated_total"] = variable("sample", totals, unit, "the total that was given")
    if scale.source != "totals":
        fraction, fraction_error = fractions_with_errors(amount, covariance)
        fraction_error = np.hypot(fraction_error, ambiguity.mole_fractions)
        variables["mole_fraction"] = variable(_BY_SAMPLE, fraction, "1", f"by the {scale.source}")
        variables["mole_fraction_error"] = variable(_BY_SAMPLE, fraction_error, "1", _ERROR)
    return variables


def _hits(hits: Hits, best_names: np.ndarray, axis: str) -> Variables:
    return {
        "best_match": variable(
            "component", best_names, "1", "the library's name, if it matches by 800 or more"
        ),
        "match_factor": variable("component", hits.match_factors[:, 0], "1", "of the best hit, out of 999"),
        "hit_name": variable(("component", "hit"), hits.names, "1", "library entry"),
        "hit_factor": variable(("component", "hit"), hits.match_factors, "1", "match factor, out of 999"),
        "library_spectrum": variable(("component", axis), hits.best_spectra, "%", "the best hit's spectrum"),
    }


def _effusion(effusion: Effusion, matrix: Matrix) -> Variables:
    axis = matrix.axis
    rate_unit = "1/s" if matrix.is_timed else "1/spectrum"
    return {
        "decay_rate": variable(axis, effusion.rate, rate_unit, "c in ln(h0/h) = c·t"),
        "decay_rate_error": variable(axis, effusion.rate_error, rate_unit, _ERROR),
        "molecular_weight": variable(axis, effusion.molecular_weight, "u", "by effusion"),
        "molecular_weight_error": variable(axis, effusion.molecular_weight_error, "u", _ERROR),
        "is_curved": variable(axis, effusion.is_curved, "1", "the decay bends, so the peak is shared"),
    }
