"""Put known patterns on the channels of the spectra."""

from dataclasses import replace

import numpy as np

from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.io.spectra.binning import whole_mass
from spectrakit.numerics.arrays import Array, nearest

_MOST_PATTERNS = 200


def with_absent_peaks(matrix: Matrix, patterns: Matrix, tolerance: float) -> Matrix:
    """A list of peaks gains zeros where only a pattern has one, since those speak against that pattern."""
    if not matrix.is_listed or matrix.is_broad:
        return matrix
    masses = patterns.channels[patterns.channels > matrix.channels[0]]
    distances = np.abs(matrix.channels[nearest(matrix.channels, masses)] - masses)
    absent = masses[distances > tolerance]
    if not len(absent):
        return matrix
    channels = np.append(matrix.channels, absent)
    values = np.pad(matrix.values, ((0, 0), (0, len(absent))))
    order = np.argsort(channels)
    return replace(matrix, channels=channels[order], values=values[:, order])


def patterns_on_channels(patterns: Matrix, matrix: Matrix, every_channel: Array, tolerance: float) -> Array:
    """The patterns as (channels of `matrix`, components), each with a base peak of 100.

    The base peak itself may be left out. `every_channel` is what the spectra had before any was masked, and
    a pattern's peak goes to the nearest of those, if that is within `tolerance` (in u).
    """
    _refuse_unusable(patterns, matrix)
    if not matrix.has_mass_peaks:
        return _interpolated(patterns, matrix.channels)
    is_binned_run = matrix.is_timed and not np.any(every_channel % 1)
    masses = whole_mass(patterns.channels) if is_binned_run else patterns.channels
    columns = nearest(every_channel, masses)
    is_seen = np.abs(every_channel[columns] - masses) <= tolerance
    summed = [np.bincount(columns, pattern * is_seen, len(every_channel)) for pattern in patterns.values]
    spectra = np.array(summed).T
    base_peaks = np.maximum(spectra.max(axis=0), patterns.values.max(axis=1))
    return np.asarray(100 * spectra[np.isin(every_channel, matrix.channels)] / base_peaks, float)


def _refuse_unusable(patterns: Matrix, matrix: Matrix) -> None:
    if len(patterns.names) > _MOST_PATTERNS:
        raise InputError(
            f"{patterns.label} has {len(patterns.names)} patterns, and the limit is {_MOST_PATTERNS}. Is it "
            "the library?"
        )
    is_empty = patterns.values.max(axis=1) <= 0
    if is_empty.any():
        raise InputError(f"The pattern {quoted(str(patterns.names[is_empty][0]))} has no peak.")
    stated_axes = {matrix.axis, patterns.axis} - {"channel"}
    if matrix.is_broad:
        # Bands over "mz" may be over any axis.
        stated_axes.discard("mz")
    if len(stated_axes) > 1:
        raise InputError(f"The spectra lie over {matrix.axis}, but the patterns over {patterns.axis}.")


def _interpolated(patterns: Matrix, channels: Array) -> Array:
    first, last = patterns.channels[[0, -1]].tolist()
    if first > channels[0] or last < channels[-1]:
        covered = channels[(channels >= first) & (channels <= last)]
        raise InputError(
            f"{patterns.label} covers only {first:g} to {last:g}. Set mz_range to that.",
            fix={"mz_range": covered[[0, -1]].tolist()} if len(covered) else None,
        )
    spectra = np.array([np.interp(channels, patterns.channels, pattern) for pattern in patterns.values]).T
    return np.asarray(100 * spectra / patterns.values.max(axis=1), float)
