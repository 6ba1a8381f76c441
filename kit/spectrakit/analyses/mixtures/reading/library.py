"""From an input to a library that can be searched."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from spectrakit.analyses.mixtures.methods.matching import HIGHEST_MASS, Library
from spectrakit.analyses.mixtures.reading.spectra import matrix_of
from spectrakit.core.inputs import InputData
from spectrakit.io.spectra.binning import whole_mass
from spectrakit.numerics.arrays import Array, Indices


def library_columns(mz: ArrayLike) -> Indices:
    """The whole mass of each m/z, which is its column in a library of peaks."""
    return whole_mass(np.clip(mz, 0, HIGHEST_MASS)).astype(np.intp)


def library_of(read: InputData) -> Library:
    """Mass peaks are binned to whole masses, and curves keep their own channels."""
    records = read.data
    if "signal" not in records and records["x_quantity"].values[0] == "mz":
        names = [name or f"record {place}" for place, name in enumerate(records["name"].values.tolist())]
        return _of_peaks(names, records["x"].values, records["y"].values, records["point_count"].values)

    table = matrix_of(read, None)
    names = table.names_as_text()
    if table.has_mass_peaks:
        point_counts = np.full(len(names), len(table.channels))
        return _of_peaks(names, np.tile(table.channels, len(names)), table.values.ravel(), point_counts)
    return Library(
        names=names,
        spectra=sparse.csr_array(table.values),
        channels=table.channels,
        first_mass=np.zeros(len(names), np.intp),
    )


def _of_peaks(names: list[str], mz: Array, heights: Array, point_counts: Indices) -> Library:
    entries = np.repeat(np.arange(len(names)), point_counts)
    masses = library_columns(mz)
    heights = np.maximum(np.nan_to_num(heights), 0)
    spectra = sparse.csr_array((heights, (entries, masses)), (len(names), HIGHEST_MASS + 1))
    first_mass = np.full(len(names), HIGHEST_MASS)
    np.minimum.at(first_mass, entries, masses)
    # A record that begins far later than the rest has no low peaks; it was not recorded differently.
    first_mass = np.minimum(first_mass, int(np.quantile(first_mass, 0.9)))
    return Library(names=names, spectra=spectra, channels=None, first_mass=first_mass)
