"""Turn the table of one spectrum into counts at nominal masses."""

from collections.abc import Callable

import numpy as np

from spectrakit.analyses.decomposition.model.spectrum import Spectrum, nominal
from spectrakit.analyses.decomposition.reading.scaling import (
    LARGEST_SIGNAL,
    Signal,
    Timing,
    needs_variances,
    scaling_of,
)
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.units import PERCENT_UNITS, SECONDS

#: The columns that may hold the signal. The first that a table has is taken.
SIGNALS = ("counts", "rate", "net")
MAX_MZ = 500
#: How far a mass may lie from its whole or half mass.
_MASS_TOLERANCE = 0.2
_LOWEST_MZ = 1 - _MASS_TOLERANCE
_SHORTEST_COUNTING_S = 1e-12
LONGEST_COUNTING_S = 1e12
_SMALLEST_VARIANCE = 1e-100
_LARGEST_VARIANCE = 1e100


def spectrum_of(table: InputData, timing: Timing) -> Spectrum:
    """The spectrum by rising mass, with rates turned into counts and dead time corrected for."""
    kind = _first_column(table, SIGNALS)
    if kind is None:
        raise InputError(
            f"{table.label} has no column of counts or cps. Name one so, or choose it with "
            "read_options={'spectrum': {'columns': {'counts': 'its name'}}}."
        )
    values = table.data[kind].values
    huge = np.flatnonzero(np.abs(values) > LARGEST_SIGNAL)
    if len(huge):
        raise InputError(f"{table.locate(huge)}: {listing(values[huge], 3)} is too large to be a signal.")
    is_measured = ~np.isnan(values)
    mz = nominal_masses(table.data["mz"].values, table.locate)
    variance, findings = _variances(table, is_measured)
    if variance is None and (kind == "net" or np.any(values < 0)):
        findings.append(needs_variances(table.label, is_net=kind == "net"))

    unit = table.data[kind].attrs.get("units", "")
    signal = Signal(label=table.label, kind=kind, unit=unit, has_variance=variance is not None)
    scaling = scaling_of(signal, mz, _counting_times(table, is_measured), timing)
    scaling.check_dead_time(values, mz)
    counts = scaling.counts(values)
    order = np.argsort(mz)
    return Spectrum(
        mz=mz[order],
        counts=counts[order],
        variance=None if variance is None else scaling.variance(variance, counts)[order],
        exposure=scaling.exposure[order],
        pileup=scaling.pileup(counts)[order],
        unit=scaling.unit,
        findings=(*findings, *scaling.findings),
    )


def nominal_masses(given: Array, locate: Callable[[Indices], str]) -> Array:
    """Refuse masses that are out of range, between channels, or repeated. `locate` names their rows."""
    outside = np.flatnonzero(~((given >= _LOWEST_MZ) & (given <= MAX_MZ)))
    if len(outside):
        raise InputError(
            f"{locate(outside)}: mz must be from 1 to {MAX_MZ}, not {listing(given[outside], 3)}."
        )
    mz = nominal(given)
    advice = "Give one peak height or area for each mass"
    between = np.flatnonzero(np.abs(given - mz) > _MASS_TOLERANCE)
    if len(between):
        raise InputError(
            f"{locate(between)}: {listing(given[between], 3)} is no whole or half mass. {advice}."
        )
    distinct, times_listed = np.unique(mz, return_counts=True)
    repeated = distinct[times_listed > 1]
    if len(repeated):
        raise InputError(
            f"{locate(np.flatnonzero(mz == repeated[0]))}: mass {repeated[0]:g} is a duplicate. {advice}, "
            "and keep cell gases and resolutions apart."
        )
    return mz


def _first_column(table: InputData, names: tuple[str, ...]) -> str | None:
    return next((name for name in names if name in table.data), None)


def _counting_times(table: InputData, is_measured: Mask) -> Array | None:
    """In seconds. A mass that was not measured needs none, and is given the median."""
    if "counting_time" not in table.data:
        return None
    column = table.data["counting_time"]
    unit = column.attrs.get("units", "s")
    if unit not in SECONDS:
        raise InputError(f"{table.label}: counting_time is in {unit!r}. Give it in s or ms.")
    seconds: Array = column.values * SECONDS[unit]
    is_usable = (seconds > _SHORTEST_COUNTING_S) & (seconds < LONGEST_COUNTING_S)
    lacking = np.flatnonzero(is_measured & ~is_usable)
    if len(lacking):
        raise InputError(f"{table.locate(lacking)}: a measured mass needs a counting_time above 0.")
    median = np.median(seconds[is_usable]) if is_usable.any() else 1
    return np.where(is_usable, seconds, median)


def _variances(table: InputData, is_measured: Mask) -> tuple[Array | None, list[Finding]]:
    """From a column of variances or of standard deviations, in the square of the signal's unit."""
    name = _first_column(table, ("variance", "uncertainty"))
    if name is None or np.isnan(table.data[name].values).all():
        return None, []
    given: Array = table.data[name].values
    if table.data[name].attrs.get("units") in PERCENT_UNITS:
        raise InputError(f"{table.label}: give the {name} in the signal's own unit, not in per cent.")
    lacking = np.flatnonzero(is_measured & ~((given >= 0) & (given < _LARGEST_VARIANCE)))
    if len(lacking):
        raise InputError(f"{table.locate(lacking)}: a measured mass needs a {name} of 0 or more.")
    variance = given if name == "variance" else given**2
    is_positive = variance > _SMALLEST_VARIANCE
    if not np.any(is_measured & is_positive):
        raise InputError(f"{table.label}: every {name} is 0. Remove the column to use counting errors.")
    zeros = np.flatnonzero(is_measured & ~is_positive)
    if not len(zeros):
        return variance, []
    message = (
        f"{table.locate(zeros)}: a {name} of 0 would claim an exact value, so the smallest other is used."
    )
    without_zeros = np.where(is_positive, variance, variance[is_positive].min())
    return without_zeros, [Finding("info", "zero_variance", message)]
