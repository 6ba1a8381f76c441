"""The variables of a mixture resolution's result."""

import numpy as np

from spectrakit.analyses.mixtures.methods import errors, thesis
from spectrakit.analyses.mixtures.methods import matching as library
from spectrakit.analyses.mixtures.methods import noise as noises
from spectrakit.analyses.mixtures.methods.amounts import Scale
from spectrakit.analyses.mixtures.methods.blind import alternating as resolution
from spectrakit.analyses.mixtures.methods.blind.ambiguity import Band
from spectrakit.analyses.mixtures.methods.errors import Errors
from spectrakit.analyses.mixtures.methods.matching import Hits
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.preparing import Noisy
from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.core.errors import InputError
from spectrakit.core.results import Variables, variable
from spectrakit.io.inputs.matrix_tables import AXES
from spectrakit.numerics.arrays import Array

SIGNAL, BOTH = "arb. unit", ("sample", "component")
_MOST_FACTORS, _LABEL_SIGMA, _CURVED_SIGMA = 50, 3, 3


def shares(solution: Solution) -> Array:
    total = solution.signal.sum(axis=1, keepdims=True)
    return solution.signal / np.where(total > 0, total, np.nan)


def of_solution(matrix: Matrix, solution: Solution, found: Errors) -> Variables:
    axis, sums, over = matrix.axis, np.abs(solution.s).sum(axis=0), ("component", matrix.axis)
    covariance = found.covariance * np.outer(sums, sums)
    share, share_error = errors.fractions(solution.signal, covariance)
    overall, overall_error = errors.fractions(solution.signal.sum(axis=0)[None], covariance.sum(axis=0)[None])
    fit = solution.fit
    residual = (matrix.values - fit) / np.sqrt(solution.noise.variance(fit))
    is_present = solution.s > np.nan_to_num(_LABEL_SIGMA * found.s)
    parts = np.maximum(solution.s, 0) * np.maximum(solution.c.sum(axis=0), 0)
    purity = np.where(is_present, parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300), 0)
    purest = np.argmax(purity + 1e-4 * solution.s, axis=0)
    joiner = "+" * (solution.estimator == "known patterns")
    labels = [
        joiner.join(name for name, flag in zip(solution.names, row, strict=True) if flag)
        for row in is_present.tolist()
    ]
    variables = {
        "component": variable("component", solution.names, "1", "component"),
        "sample": variable("sample", matrix.names, "1", "mixture or scan"),
        axis: variable(axis, matrix.channels, AXES[axis][0], "m/z" if axis == "mz" else axis),
        "spectrum": variable(over, solution.s.T, "%", "pure spectrum, with a base peak of 100"),
        "spectrum_error": variable(over, found.s.T, "%", "its standard deviation, if the profiles are right"),
        "share": variable(BOTH, share, "1", "share of the signal"),
        "share_error": variable(BOTH, share_error, "1", "its standard deviation, if the spectra are right"),
        "profile": variable(BOTH, solution.signal, SIGNAL, "signal summed over the channels"),
        "profile_error": variable(
            BOTH, _sd(covariance), SIGNAL, "its standard deviation, if the spectra are right"
        ),
        "coefficient": variable(BOTH, solution.c, SIGNAL, "base peak over 100, the thesis's X"),
        "overall_share": variable("component", overall[0], "1", "share of all the signal"),
        "overall_share_error": variable(
            "component", overall_error[0], "1", "its standard deviation, if the spectra are right"
        ),
        "purity": variable("component", purity.max(axis=0), "1", "its share of its purest channel"),
        "purest_channel": variable(
            "component", matrix.channels[purest], AXES[axis][0], "its strongest pure channel"
        ),
        "made_of": variable(axis, labels, "1", "the components that are 3 σ above 0 here"),
        "residual": variable(
            ("sample", axis), residual.clip(-1e38, 1e38).astype(np.float32), "σ", "measured less fitted"
        ),
        "lack_of_fit": variable(
            (),
            np.linalg.norm(matrix.values - fit) / np.linalg.norm(matrix.values),
            "1",
            "relative size of the residuals",
        ),
        "estimator_used": variable((), solution.estimator, "1", "estimator"),
    }
    terms = zip(("constant", "linear", "quadratic"), vars(solution.noise).values(), strict=True)
    variables |= {
        f"variance_{name}": variable((), value, "1", f"the {name} term of the noise") for name, value in terms
    }
    if matrix.is_sequence:
        unit = "s" if matrix.is_timed else "scan"
        variables["time"] = variable("sample", matrix.time, unit, "time")
        variables["apex"] = variable(
            "component", matrix.time[np.argmax(solution.c, axis=0)], unit, "where its profile is highest"
        )
    return variables | ({} if matrix.runs is None else {"run": variable("sample", matrix.runs, "1", "run")})


def _sd(covariance: Array) -> Array:
    return np.asarray(np.sqrt(np.abs(np.diagonal(covariance, axis1=-2, axis2=-1))), float)


def of_rank(noisy: Noisy) -> Variables:
    scaled = noisy.scaled
    indicator = noises.indicator(scaled.singular, scaled.y.shape)
    shown = slice(_MOST_FACTORS)
    return {
        "factor": variable(
            "factor", np.arange(1, len(indicator[shown]) + 1), "1", "number of the singular value"
        ),
        "singular_value": variable("factor", scaled.singular[shown], "1", "of the data over their noise"),
        "indicator": variable("factor", indicator[shown], "1", "Malinowski's indicator"),
        "noise_edge": variable((), scaled.edge, "1", "the largest singular value of noise alone"),
        "estimated_rank": variable((), scaled.rank, "1", "singular values above the noise edge"),
        "indicator_rank": variable(
            (),
            np.argmin(np.nan_to_num(indicator, nan=np.inf)) + 1,
            "1",
            "where Malinowski's indicator is least",
        ),
    }


def of_thesis(matrix: Matrix, solution: Solution) -> Variables:
    q, k = thesis.q_and_k(matrix.values, solution.c)
    rank = thesis.rank_by_elimination(matrix.values, np.sqrt(solution.noise.variance(matrix.values)))
    return {
        "thesis_q": variable(("first_mixture", "component"), q, "1", "Q′ of equation 40"),
        "thesis_k": variable("component", k, SIGNAL, "the diagonal of K in equation 38"),
        "elimination_rank": variable((), rank, "1", "rank by Gaussian elimination"),
    }


def of_amounts(solution: Solution, found: Errors, scale: Scale, totals: Array | None, unit: str) -> Variables:
    amount, covariance = scale.amounts(solution.c, found.covariance)
    with np.errstate(divide="ignore", invalid="ignore"):
        sensitivity, relative = 100 / scale.weight, _sd(scale.covariance) / np.abs(scale.weight)
    per_unit = f"{SIGNAL}/{unit}"
    variables = {
        "amount": variable(BOTH, amount, unit, "amount"),
        "amount_error": variable(
            BOTH, _sd(covariance), unit, "its standard deviation, if the spectra are right"
        ),
        "total_amount": variable("sample", amount.sum(axis=1), unit, "sum of the amounts"),
        "sensitivity": variable("component", sensitivity, per_unit, "base peak for one unit of amount"),
        "sensitivity_error": variable(
            "component", np.abs(sensitivity) * relative, per_unit, "its standard deviation"
        ),
    }
    if totals is not None:
        variables["stated_total"] = variable("sample", totals, unit, "the total that was given")
    if scale.source != "totals":
        fraction, error = errors.fractions(amount, covariance)
        variables["mole_fraction"] = variable(BOTH, fraction, "1", f"by the {scale.source}")
        variables["mole_fraction_error"] = variable(BOTH, error, "1", "its standard deviation")
    return variables


def of_band(band: Band, axis: str) -> Variables:
    variables = {}
    for word, share, spectrum in zip(("low", "high"), band.share, band.spectrum, strict=True):
        meaning = f"the {word}est among solutions that fit as well"
        variables[f"share_{word}"] = variable(BOTH, share, "1", meaning)
        variables[f"spectrum_{word}"] = variable(("component", axis), spectrum.T, "%", meaning)
    return variables


def of_replicates(solution: Solution, others: list[Solution], axis: str) -> Variables:
    meaning = "standard deviation when resolved again with fresh noise"
    return {
        "share_repeatability": variable(BOTH, errors.scatter(others, shares, solution.c), "1", meaning),
        "spectrum_repeatability": variable(
            ("component", axis), errors.scatter(others, lambda each: each.s, solution.s).T, "%", meaning
        ),
    }


def of_hits(matrix: Matrix, solution: Solution, hits: Hits) -> Variables:
    is_named, is_air = hits.factor[:, 0] >= library.IDENTIFIED, library.air_share(matrix, solution.s) > 0.6
    is_level = (
        resolution.backgrounds(solution.c) & matrix.is_sequence & (solution.estimator != "known patterns")
    )
    is_level &= not is_level.all()
    best = np.select([is_air, is_level, is_named], [*library.NO_COMPOUND, hits.name[:, 0]], "unidentified")
    return {
        "best_match": variable("component", best, "1", "the library's name, if it matches by 800 or more"),
        "match_factor": variable("component", hits.factor[:, 0], "1", "of the best hit, out of 999"),
        "hit_name": variable(("component", "hit"), hits.name, "1", "library entry"),
        "hit_factor": variable(("component", "hit"), hits.factor, "1", "match factor, out of 999"),
        "library_spectrum": variable(("component", matrix.axis), hits.mirror, "%", "the best hit's spectrum"),
    }


def of_effusion(matrix: Matrix, solution: Solution, standard: list[float]) -> Variables:
    at, axis = matrix.channels_at(standard[:1], "effusion_standard")[0], matrix.axis
    rate, error, bend = thesis.decays(
        matrix.time, matrix.values, np.nan_to_num(solution.noise.variance(matrix.values), nan=1e-300)
    )
    if not rate[at] > 3 * error[at]:
        raise InputError(
            f"effusion_standard: the peak at {standard[0]:g} does not decay. It needs three spectra or "
            "more, in order of time."
        )
    rate = np.where(rate > 0, rate, np.nan)
    weight = standard[1] * (rate[at] / rate) ** 2
    relative = 2 * np.hypot(error / rate, error[at] / rate[at]) * (np.arange(len(rate)) != at)
    unit = "1/s" if matrix.is_timed else "1/spectrum"
    return {
        "decay_rate": variable(axis, rate, unit, "c in ln(h0/h) = c·t"),
        "decay_rate_error": variable(axis, error, unit, "its standard deviation"),
        "molecular_weight": variable(axis, weight, "u", "by effusion"),
        "molecular_weight_error": variable(axis, weight * relative, "u", "its standard deviation"),
        "is_curved": variable(
            axis, np.abs(bend) > _CURVED_SIGMA, "1", "the decay bends, so the peak is shared"
        ),
    }
