"""Search a library for each resolved spectrum."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spectrakit.analyses.mixtures.methods.matrix import Matrix, matrix_of
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.io.spectra.binning import whole_mass
from spectrakit.numerics.arrays import Array, Indices

HITS, IDENTIFIED = 5, 800
AIR = (14, 16, 17, 18, 28, 32, 40, 44)
NO_COMPOUND = ("air or water", "background")
_HIGHEST_MZ, _LARGE_LIBRARY = 5000, 10


@dataclass(frozen=True, eq=False)
class Library:
    """`peaks` has a row for each spectrum, over whole masses from 0 or else over `channels`."""

    names: list[str]
    peaks: sparse.csr_array
    channels: Array | None
    start: Indices


@dataclass(frozen=True, eq=False)
class Hits:
    """Over the components and `HITS`, each name once. `mirror` is the best, on the data's channels."""

    name: np.ndarray
    factor: Array
    mirror: Array


def _whole(mz: Array) -> Indices:
    return whole_mass(np.clip(mz, 0, _HIGHEST_MZ)).astype(np.intp)


def library_of(read: InputData) -> Library:
    data = read.data
    if "signal" in data or data["x_quantity"].values[0] != "mz":
        dense = matrix_of(read, None)
        names = [str(each) for each in dense.names.tolist()]
        if dense.axis != "mz" or dense.is_broad:
            return Library(
                names, sparse.csr_array(dense.values), dense.channels, np.zeros(len(names), np.intp)
            )
        x, y, counts = (
            np.tile(dense.channels, len(names)),
            dense.values.ravel(),
            np.full(len(names), len(dense.channels)),
        )
    else:
        names = [name or f"record {at}" for at, name in enumerate(data["name"].values.tolist())]
        x, y, counts = (data[name].values for name in ("x", "y", "point_count"))
    owner, mass = np.repeat(np.arange(len(names)), counts), _whole(x)
    peaks = sparse.csr_array((np.maximum(np.nan_to_num(y), 0), (owner, mass)), (len(names), _HIGHEST_MZ + 1))
    start = np.full(len(names), _HIGHEST_MZ)
    np.minimum.at(start, owner, mass)
    # A record that begins far later than the rest has no low peaks; it was not recorded differently.
    return Library(names, peaks, None, np.minimum(start, int(np.quantile(start, 0.9))))


def searched(
    library: Library, matrix: Matrix, s: Array, ends: list[float] | None, masked: list[float] | None
) -> Hits:
    if (library.channels is None) != (matrix.axis == "mz" and not matrix.is_broad):
        raise InputError(
            "The library and the spectra are of different kinds: one holds mass peaks, and the other bands."
        )
    s = np.maximum(s, 0)
    if library.channels is None:
        factors = _of_peaks(library, matrix, s, ends, masked)
    else:
        inside = (matrix.channels >= library.channels[0]) & (matrix.channels <= library.channels[-1])
        inside &= True if ends is None else (matrix.channels >= ends[0]) & (matrix.channels <= ends[1])
        inside[matrix.channels_at(masked or [], "match_masked")] = False
        if inside.mean() < (0.5 if ends is None else 0.01):
            raise InputError(
                "The library covers too little of these spectra. Set match_range to compare only a part."
            )
        curves = (
            np.array([np.interp(matrix.channels, library.channels, each) for each in library.peaks.toarray()])
            * inside
        )
        lengths = np.outer(np.sum(curves**2, axis=1), np.sum(s[inside] ** 2, axis=0))
        factors = 999 * (curves @ s) ** 2 / np.maximum(lengths, 1e-300)
    size = min(HITS, len(set(library.names)))
    names, best, mirror = (
        np.empty((s.shape[1], size), object),
        np.zeros((s.shape[1], size)),
        np.zeros(s.T.shape),
    )
    for at, own in enumerate(factors.T):
        first: dict[str, int] = {}
        for place in np.argsort(-own, kind="stable"):
            if len(first) < size:
                first.setdefault(library.names[place], int(place))
            else:
                break
        names[at], best[at] = list(first), own[list(first.values())]
        top = library.peaks[[next(iter(first.values()))]].toarray()[0]
        if library.channels is None:
            mirror[at] = top[_whole(matrix.channels)] * (np.abs(matrix.channels % 1 - 0.5) > 0.01)
        else:
            mirror[at] = np.interp(matrix.channels, library.channels, top, 0, 0)
    return Hits(
        names.astype(str),
        np.floor(best + 1e-6),
        100 * mirror / np.maximum(mirror.max(axis=1, keepdims=True), 1e-300),
    )


def _of_peaks(
    library: Library, matrix: Matrix, s: Array, ends: list[float] | None, masked: list[float] | None
) -> Array:
    """999·(Σ√(u·l))²/(Σu·Σl), over the masses that both recorded."""
    mass, every = _whole(matrix.channels), np.arange(_HIGHEST_MZ + 1)
    u = np.array([np.bincount(mass, each, len(every)) for each in s.T]).T
    compared = (every >= mass.min()) & ((every <= mass.max()) | matrix.is_listed)
    signal = np.bincount(mass, np.abs(matrix.values).sum(axis=0), len(every)) > 0
    if matrix.is_sequence:
        # Where noise fills every channel, an empty one was taken out.
        listed = np.isin(every, mass)
        compared &= (
            signal if signal[listed].mean() > 0.95 else listed if listed[compared].mean() > 0.9 else compared
        )
    compared[_whole(np.array(masked if masked is not None else AIR if matrix.is_sequence else [], float))] = (
        False
    )
    if ends is not None:
        compared &= (every >= ends[0]) & (every <= ends[1])
    elif len(library.names) >= _LARGE_LIBRARY:
        compared &= every <= library.peaks.indices.max(initial=0)
    u *= compared[:, None]
    from_start = np.cumsum(u[::-1], axis=0)[::-1][library.start * (ends is None)]
    overlap = library.peaks.sqrt() @ np.sqrt(u)
    return np.asarray(
        999 * overlap**2 / np.maximum(from_start * (library.peaks @ compared.astype(float))[:, None], 1e-300),
        float,
    ).clip(0, 999)


def air_share(matrix: Matrix, s: Array) -> Array:
    is_air = np.isin(_whole(matrix.channels), AIR) & (matrix.axis == "mz") & matrix.is_sequence
    return np.asarray(s[is_air].sum(axis=0) / s.sum(axis=0), float)
