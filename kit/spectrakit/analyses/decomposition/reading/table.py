"""Turn a table into counts at nominal masses."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.reading.scaling import Signal, Timing, needs_variances, scaling_of
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.units import PERCENT_UNITS, SECONDS

MAX_MZ = 500
_LARGEST_SIGNAL = 1e18
_MASS_TOLERANCE = 0.2
SIGNALS = ("counts", "rate", "net")


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Rising nominal masses, with NaN counts where not measured.

    `exposure` is relative counting time, and `pileup` the factor by which dead time raises the variance.
    """

    mz: Array
    counts: Array
    variance: Array | None
    exposure: Array
    pileup: Array
    unit: str
    findings: tuple[Finding, ...] = ()


def to_spectrum(table: InputData, timing: Timing) -> Spectrum:
    name = next((name for name in SIGNALS if name in table.data), None)
    if name is None:
        raise InputError(
            f"{table.label} has no column of counts or cps. Name one so, or choose it with "
            "read_options={'spectrum': {'columns': {'counts': 'its name'}}}."
        )
    signal = table.data[name].values
    if len(rows := np.flatnonzero(np.abs(signal) > _LARGEST_SIGNAL)):
        raise InputError(f"{table.locate(rows)}: {listing(signal[rows], 3)} is too large to be a signal.")
    measured = ~np.isnan(signal)
    mz = nominal_masses(table.data["mz"].values, table.locate)
    variance, findings = _variances(table, measured)
    signs = Signal(table.label, name, table.data[name].attrs.get("units", ""), variance is not None)
    scaling = scaling_of(signs, mz, _counting_times(table, measured), timing)
    scaling.check(signal, mz)
    if variance is None and (name == "net" or np.any(signal < 0)):
        findings.append(needs_variances(table.label, name == "net"))
    counts, order = scaling.counts(signal), np.argsort(mz)
    return Spectrum(
        mz[order],
        counts[order],
        None if variance is None else scaling.variance(variance, counts)[order],
        scaling.exposure[order],
        scaling.pileup(counts)[order],
        scaling.unit,
        (*findings, *scaling.findings),
    )


def within(spectrum: Spectrum, ends: list[float] | None) -> Spectrum:
    if ends is None:
        return spectrum
    kept = (spectrum.mz >= nominal(ends[0])) & (spectrum.mz <= nominal(ends[1]))
    arrays = {name: values[kept] for name, values in vars(spectrum).items() if isinstance(values, np.ndarray)}
    return dataclasses.replace(spectrum, **arrays)  # type: ignore[arg-type]


def nominal(mz: float | list[float] | Array) -> Array:
    """The nearest whole or half mass."""
    rounded: Array = np.round(2 * np.asarray(mz, float)) / 2
    return rounded


def nominal_masses(given: Array, locate: Callable[[Indices], str]) -> Array:
    """Refuse masses that are out of range, between channels, or repeated."""
    if len(rows := np.flatnonzero(~((given >= 0.8) & (given <= MAX_MZ)))):
        raise InputError(f"{locate(rows)}: mz must be from 1 to {MAX_MZ}, not {listing(given[rows], 3)}.")
    mz = nominal(given)
    advice = "Give one peak height or area for each mass"
    if len(rows := np.flatnonzero(np.abs(given - mz) > _MASS_TOLERANCE)):
        raise InputError(f"{locate(rows)}: {listing(given[rows], 3)} is no whole or half mass. {advice}.")
    values, counts = np.unique(mz, return_counts=True)
    if len(repeated := values[counts > 1]):
        raise InputError(
            f"{locate(np.flatnonzero(mz == repeated[0]))}: mass {repeated[0]:g} is a duplicate. {advice}, "
            "and keep cell gases and resolutions apart."
        )
    return mz


def _counting_times(table: InputData, measured: Mask) -> Array | None:
    if "counting_time" not in table.data:
        return None
    column = table.data["counting_time"]
    unit = column.attrs.get("units", "s")
    if unit not in SECONDS:
        raise InputError(f"{table.label}: counting_time is in {unit!r}. Give it in s or ms.")
    time: Array = column.values * SECONDS[unit]
    usable = (time > 1e-12) & (time < 1e12)
    if len(rows := np.flatnonzero(measured & ~usable)):
        raise InputError(f"{table.locate(rows)}: a measured mass needs a counting_time above 0.")
    return np.where(usable, time, np.median(time[usable]) if usable.any() else 1)


def _variances(table: InputData, measured: Mask) -> tuple[Array | None, list[Finding]]:
    name = next((name for name in ("variance", "uncertainty") if name in table.data), None)
    if name is None or np.isnan(table.data[name].values).all():
        return None, []
    given: Array = table.data[name].values
    if table.data[name].attrs.get("units") in PERCENT_UNITS:
        raise InputError(f"{table.label}: give the {name} in the signal's own unit, not in per cent.")
    if len(rows := np.flatnonzero(measured & ~((given >= 0) & (given < 1e100)))):
        raise InputError(f"{table.locate(rows)}: a measured mass needs a {name} of 0 or more.")
    variance = given if name == "variance" else given**2
    positive = variance > 1e-100
    if not np.any(measured & positive):
        raise InputError(f"{table.label}: every {name} is 0. Remove the column to use counting errors.")
    if not len(rows := np.flatnonzero(measured & ~positive)):
        return variance, []
    message = (
        f"{table.locate(rows)}: a {name} of 0 would claim an exact value, so the smallest other is used."
    )
    return np.where(positive, variance, variance[positive].min()), [Finding("info", "zero_variance", message)]
