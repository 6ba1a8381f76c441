"""A corrected run as a file for other programs."""

import numpy as np
import xarray as xr

from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.io.inputs.records import from_lists
from spectrakit.io.writing.csv import numbers_to_csv
from spectrakit.io.writing.mzml import mzml_of


def as_csv(run: Scans) -> bytes:
    """A row for each peak, and a row of 0 for an empty scan, whose time would otherwise be lost."""
    peaks = run.peaks.sorted_indices()
    counts = np.diff(peaks.indptr)
    gaps = peaks.indptr[:-1][counts == 0]
    table = {
        "time (s)": np.repeat(run.time, np.maximum(counts, 1)),
        "mz": np.insert(run.mz[peaks.indices], gaps, run.mz[0]),
        "intensity": np.insert(peaks.data, gaps, 0),
    }
    return numbers_to_csv(table)


def as_mzml(run: Scans) -> bytes:
    peaks = run.peaks.sorted_indices()
    parts = (np.split(each, peaks.indptr[1:-1]) for each in (run.mz[peaks.indices], peaks.data))
    lists = [(f"scan={at}", "mz", mz, y) for at, (mz, y) in enumerate(zip(*parts, strict=True), 1)]
    records = from_lists(lists, "run", run.time)
    return mzml_of(records.assign(spectrum_type=xr.full_like(records["name"], "centroid", "U8")))
