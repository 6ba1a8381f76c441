"""Search a library for each resolved spectrum. `spectra` are always (channels, components)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.solution import Solution, is_background
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Indices, Mask

#: A library of peaks has a column for each whole mass from 0 to this.
HIGHEST_MASS = 5000
#: The whole masses of air and water.
AIR_MASSES = (14, 16, 17, 18, 28, 32, 40, 44)

#: What a component is called in place of a library's name.
AIR = "air or water"
BACKGROUND = "background"
UNIDENTIFIED = "unidentified"

_PERFECT_MATCH = 999
_LEAST_MATCH_FOR_NAME = 800
_MOST_HITS = 5
_LEAST_SHARE_OF_AIR = 0.6
#: With so many entries, the highest mass in a library is taken as the end of what it recorded.
_LARGE_LIBRARY = 10


@dataclass(frozen=True, eq=False)
class Library:
    """Named spectra.

    Attributes
    ----------
    spectra : (entries, columns)
        Mass peaks over the whole masses from 0, or curves over `channels`.
    channels : (columns,)
        None for mass peaks.
    first_mass : (entries,)
        The mass from which each entry of peaks was recorded.
    """

    names: list[str]
    spectra: sparse.csr_array
    channels: Array | None
    first_mass: Indices


@dataclass(frozen=True, eq=False)
class Hits:
    """Each component's best entries, the best first and each name once.

    Attributes
    ----------
    names, match_factors : (components, hits)
        A factor is a whole number out of 999.
    best_spectra : (components, channels)
        The best entry on the data's channels, with a base peak of 100.
    """

    names: np.ndarray
    match_factors: Array
    best_spectra: Array


def match_peaks(
    library: Library,
    matrix: Matrix,
    spectra: Array,
    *,
    masses: Indices,
    mass_range: list[float] | None,
    masked_masses: Indices,
) -> Hits:
    """Match each spectrum u with each entry l by 999·(Σ√(u·l))² / (Σu·Σl), over the masses both recorded.

    `masses` holds the whole mass of each channel of `matrix`. The `masked_masses` are left out of the sums. A
    `mass_range` limits them too, and then stands in for the range that the library recorded.
    """
    compared = _recorded_masses(matrix, masses)
    compared[masked_masses] = False
    every_mass = np.arange(HIGHEST_MASS + 1)
    if mass_range is not None:
        compared &= (every_mass >= mass_range[0]) & (every_mass <= mass_range[1])
    elif len(library.names) >= _LARGE_LIBRARY:
        compared &= every_mass <= library.spectra.indices.max(initial=0)

    by_mass = [np.bincount(masses, spectrum, len(every_mass)) for spectrum in np.maximum(spectra, 0).T]
    unknowns = np.array(by_mass).T
    unknowns *= compared[:, None]
    first_mass = library.first_mass if mass_range is None else np.zeros_like(library.first_mass)
    sums_from_each_mass = np.cumsum(unknowns[::-1], axis=0)[::-1]
    unknown_sums = sums_from_each_mass[first_mass]
    entry_sums = library.spectra @ compared.astype(float)
    overlap = library.spectra.sqrt() @ np.sqrt(unknowns)
    factors = _PERFECT_MATCH * overlap**2 / np.maximum(unknown_sums * entry_sums[:, None], 1e-300)
    factors = np.asarray(factors, float).clip(0, _PERFECT_MATCH)

    entries = _best_entries(library.names, factors)
    # A doubly charged ion's channel does not show the peak of its whole neighbour again.
    is_singly_charged = np.abs(matrix.channels % 1 - 0.5) > 0.01
    best_spectra = library.spectra[entries[:, 0]].toarray()[:, masses] * is_singly_charged
    return _hits(library.names, factors, entries, best_spectra)


def _recorded_masses(matrix: Matrix, masses: Indices) -> Mask:
    """The whole masses from 0 at which the data would show a peak, if there were one."""
    every_mass = np.arange(HIGHEST_MASS + 1)
    recorded: Mask = every_mass >= masses.min()
    if not matrix.is_listed:
        recorded &= every_mass <= masses.max()
    if not matrix.is_sequence:
        return recorded
    has_signal = np.bincount(masses, np.abs(matrix.values).sum(axis=0), len(every_mass)) > 0
    has_channel = np.isin(every_mass, masses)
    # Where noise fills nearly every channel, an empty one was taken out. So were a few missing ones.
    if has_signal[has_channel].mean() > 0.95:
        recorded &= has_signal
    elif has_channel[recorded].mean() > 0.9:
        recorded &= has_channel
    return recorded


def match_curves(
    library: Library,
    matrix: Matrix,
    spectra: Array,
    *,
    channel_range: list[float] | None,
    masked: list[float],
) -> Hits:
    """Match each spectrum u with each curve l by 999·(Σu·l)² / (Σu²·Σl²), the square of their cosine.

    The curves are interpolated to the channels of `matrix`. The sums cover those that the library has, within
    any `channel_range` and without the `masked`. The negative parts of u are first set to 0.

    The sums must cover half of the channels. With a `channel_range` the user has chosen the part, and a
    hundredth will do.
    """
    channels = matrix.channels
    library_channels = np.asarray(library.channels)
    compared = (channels >= library_channels[0]) & (channels <= library_channels[-1])
    if channel_range is not None:
        compared &= (channels >= channel_range[0]) & (channels <= channel_range[1])
    compared[matrix.channels_at(masked, "match_masked")] = False
    least_coverage = 0.5 if channel_range is None else 0.01
    if compared.mean() < least_coverage:
        raise InputError(
            "The library covers too little of these spectra. Set match_range to compare only a part."
        )

    unknowns = np.maximum(spectra, 0)
    curves = np.array(
        [np.interp(channels, library_channels, curve, left=0, right=0) for curve in library.spectra.toarray()]
    )
    compared_curves = curves * compared
    squared_lengths = np.outer(np.sum(compared_curves**2, axis=1), np.sum(unknowns[compared] ** 2, axis=0))
    factors = _PERFECT_MATCH * (compared_curves @ unknowns) ** 2 / np.maximum(squared_lengths, 1e-300)
    entries = _best_entries(library.names, factors)
    return _hits(library.names, factors, entries, curves[entries[:, 0]])


def _best_entries(names: list[str], factors: Array) -> Indices:
    """From `factors` (entries, components), the best entries (components, hits), each name once."""
    hit_count = min(_MOST_HITS, len(set(names)))
    entries = []
    for component_factors in factors.T:
        entry_by_name: dict[str, int] = {}
        for entry in np.argsort(-component_factors, kind="stable"):
            entry_by_name.setdefault(names[entry], int(entry))
            if len(entry_by_name) == hit_count:
                break
        entries.append(list(entry_by_name.values()))
    return np.array(entries, np.intp)


def _hits(names: list[str], factors: Array, entries: Indices, best_spectra: Array) -> Hits:
    hit_names = [names[entry] for entry in entries.ravel()]
    hit_factors = np.take_along_axis(factors.T, entries, axis=1)
    return Hits(
        names=np.array(hit_names).reshape(entries.shape),
        # The small addition keeps a perfect match from being rounded down to 998.
        match_factors=np.floor(hit_factors + 1e-6),
        best_spectra=100 * best_spectra / np.maximum(best_spectra.max(axis=1, keepdims=True), 1e-300),
    )


def best_names(hits: Hits, matrix: Matrix, solution: Solution, masses: Indices) -> np.ndarray:
    """What to call each component: its best hit, if that matches by 800 or more.

    In a run, a component that is mostly air is called so instead, and one that never falls is background,
    unless none does. `masses` holds the whole mass of each channel.
    """
    is_air_channel = np.isin(masses, AIR_MASSES) & (matrix.axis == "mz") & matrix.is_sequence
    share_of_air = solution.spectra[is_air_channel].sum(axis=0) / solution.spectra.sum(axis=0)
    is_level = is_background(solution.profiles) & matrix.is_sequence & solution.is_blind
    if is_level.all():
        is_level[:] = False
    is_identified = hits.match_factors[:, 0] >= _LEAST_MATCH_FOR_NAME
    return np.select(
        [share_of_air > _LEAST_SHARE_OF_AIR, is_level, is_identified],
        [AIR, BACKGROUND, hits.names[:, 0]],
        UNIDENTIFIED,
    )
