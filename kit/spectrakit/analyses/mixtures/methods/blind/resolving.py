"""Carry out a blind resolution by the chosen estimator."""

import string

import numpy as np

from spectrakit.analyses.mixtures.methods import thesis
from spectrakit.analyses.mixtures.methods.blind import pure_variables
from spectrakit.analyses.mixtures.methods.blind.alternating import Constraints, alternating_least_squares
from spectrakit.analyses.mixtures.methods.blind.route import ALTERNATING, UNIQUE_PEAKS, Route
from spectrakit.analyses.mixtures.methods.blind.zero_refinement import refine_zeros
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.noise import NoiseSurvey
from spectrakit.analyses.mixtures.methods.rank import Scaled
from spectrakit.analyses.mixtures.methods.solution import Solution, is_background
from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array, Indices

_LETTERS = string.ascii_uppercase + string.ascii_lowercase
_ZERO_SIGMAS = 2.0
#: A second, stricter pass helps overlapping profiles, but not separate mixtures.
_SECOND_ZERO_SIGMAS = 1.5


def resolve(matrix: Matrix, survey: NoiseSurvey, count: int, estimator: str, route: Route) -> Solution:
    """Split `matrix` into `count` components, which are called A, B and so on."""
    data = matrix.values
    if estimator in (UNIQUE_PEAKS, "groups"):
        profiles, spectra = thesis.from_unique_peaks(data, _unique_columns(matrix, count, route))
    elif estimator == "meyerson":
        profiles, spectra = _by_meyerson(data, route.strong_fraction)
    else:
        profiles, active_spectra = _by_pure_variables(matrix, survey.scaled, count, estimator, route)
        spectra = np.zeros((data.shape[1], count))
        spectra[survey.active] = active_spectra

    base_peaks = spectra.max(axis=0)
    if not (np.isfinite(spectra).all() and np.all(base_peaks > 0) and np.all(profiles.max(axis=0) > 0)):
        raise InputError(f"These spectra do not hold {count} separable components. Lower n_components.")
    profiles = profiles * base_peaks / 100
    spectra = 100 * spectra / base_peaks
    order = np.arange(count) if route.unique_peaks else _natural_order(profiles, spectra, matrix.is_sequence)
    return Solution(
        names=list(_LETTERS[:count]),
        profiles=profiles[:, order],
        spectra=spectra[:, order],
        noise=survey.noise,
        estimator=estimator,
    )


def _natural_order(profiles: Array, spectra: Array, is_sequence: bool) -> Indices:
    """The strongest component first, or in a run the order of elution, with any background last."""
    signal = profiles.sum(axis=0) * spectra.sum(axis=0)
    if is_sequence:
        return np.lexsort((-signal, np.argmax(profiles, axis=0), is_background(profiles)))
    return np.argsort(-signal)


def _by_pure_variables(
    matrix: Matrix, scaled: Scaled, count: int, estimator: str, route: Route
) -> tuple[Array, Array]:
    """Pure variables, and the later steps that the estimator has. C and S come back in the data's scale."""
    by_rows = estimator == "rows" or (estimator != "channels" and matrix.is_broad)
    start = pure_variables.from_pure_rows if by_rows else pure_variables.from_pure_channels
    profiles, spectra = start(scaled.data, scaled.left_vectors[:, :count])
    row_scale = scaled.row_scale[:, None]
    column_scale = scaled.column_scale[:, None]
    if estimator not in ALTERNATING:
        return profiles * row_scale, spectra * column_scale

    data = scaled.data
    runs = None
    if route.unimodal:
        # Scaled rows would bend the profiles.
        data = data * row_scale
        profiles = profiles * row_scale
        row_scale = np.ones_like(row_scale)
        runs = _run_numbers(matrix)
    totals = None
    if route.closure_totals is not None:
        totals = np.array(route.closure_totals) / row_scale[:, 0]
        # Start in the scale in which the profiles come nearest to adding up to the totals.
        weights = np.abs(np.linalg.lstsq(profiles, totals)[0]) + 1e-300
        profiles = profiles * weights
        spectra = spectra / weights
    constraints = Constraints(runs=runs, totals=totals)
    profiles, spectra = alternating_least_squares(data, profiles, spectra, route.sweeps, constraints)

    if estimator == "refined" and runs is None and totals is None:
        profiles, spectra = refine_zeros(scaled, profiles, spectra, _ZERO_SIGMAS)
        if matrix.is_sequence:
            profiles, spectra = refine_zeros(scaled, profiles, spectra, _SECOND_ZERO_SIGMAS)
    return profiles * row_scale, spectra * column_scale


def _run_numbers(matrix: Matrix) -> Indices:
    if matrix.runs is None:
        return np.zeros(len(matrix.values), np.intp)
    return np.unique(matrix.runs, return_inverse=True)[1]


def _unique_columns(matrix: Matrix, count: int, route: Route) -> Indices:
    """A channel for each component: those that were given, or those that the 1969 program would take."""
    if route.unique_peaks:
        columns = matrix.channels_at(route.unique_peaks, "unique_peaks")
    else:
        columns = _strongest_of_largest_groups(matrix.values, count, route.group_tolerance)
    profiles = matrix.values[:, columns]
    unit_profiles = profiles / np.maximum(np.linalg.norm(profiles, axis=0), 1e-300)
    if np.linalg.matrix_rank(unit_profiles, 1e-9) < count:
        peaks = listing(f"{channel:g}" for channel in matrix.channels[columns])
        raise InputError(
            f"The peaks {peaks} do not vary independently, so they cannot each be unique to a component."
        )
    return columns


def _strongest_of_largest_groups(data: Array, count: int, tolerance: float) -> Indices:
    if count == len(data):
        raise InputError(
            "The rank equals the number of mixtures, where the 1969 program stops. Add mixtures."
        )
    groups = thesis.proportional_groups(data, tolerance)
    if len(groups) < count:
        raise InputError(
            f"There are {counted(len(groups), 'group')} of proportional peaks, and {count} are needed. "
            "Raise group_tolerance."
        )
    return np.array([group[np.argmax(data[:, group].sum(axis=0))] for group in groups[:count]])


def _by_meyerson(data: Array, strong_fraction: float) -> tuple[Array, Array]:
    """Of more than two mixtures it takes the two that differ most."""
    first, second = data[pure_variables.purest_columns(data.T, 2)]
    is_strong = (first > strong_fraction * first.max()) | (second > strong_fraction * second.max())
    spectra = np.maximum(thesis.meyerson_spectra(first, second, is_strong), 0)
    profiles = pure_variables.other_factor(data.T, spectra)
    # Two proportional mixtures leave only rounding, which must not pass for a spectrum.
    is_real = spectra.max(axis=0) > 1e-9 * data.max()
    return profiles, spectra * is_real
