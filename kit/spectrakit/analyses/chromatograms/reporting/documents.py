"""A corrected run as a file for other programs."""

import numpy as np
import xarray as xr

from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.io.inputs.records import from_lists
from spectrakit.io.writing.csv import numbers_to_csv
from spectrakit.io.writing.mzml import mzml_of


def as_csv(run: Scans) -> bytes:
    """A row for each peak, and a row of 0 for an empty scan, whose time would otherwise be lost."""
    matrix = run.intensity.sorted_indices()
    peak_counts = np.diff(matrix.indptr)
    empty_scan_places = matrix.indptr[:-1][peak_counts == 0]
    table = {
        "time (s)": np.repeat(run.time, np.maximum(peak_counts, 1)),
        "mz": np.insert(run.mz[matrix.indices], empty_scan_places, run.mz[0]),
        "intensity": np.insert(matrix.data, empty_scan_places, 0),
    }
    return numbers_to_csv(table)


def as_mzml(run: Scans) -> bytes:
    """A spectrum of centroids for each scan."""
    matrix = run.intensity.sorted_indices()
    boundaries = matrix.indptr[1:-1]
    spectra = zip(
        np.split(run.mz[matrix.indices], boundaries), np.split(matrix.data, boundaries), strict=True
    )
    lists = [(f"scan={number}", "mz", mz, heights) for number, (mz, heights) in enumerate(spectra, 1)]
    records = from_lists(lists, "run", run.time)
    return mzml_of(records.assign(spectrum_type=xr.full_like(records["name"], "centroid", "U8")))
