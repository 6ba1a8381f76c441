"""Read a spectrum, and turn it into counts at nominal masses."""

import dataclasses
import numbers
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition.problem import Mask
from spectrakit.chem.patterns import Array
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.read_options import ReadOptions
from spectrakit.core.wording import listing
from spectrakit.io.columns import Column, is_named
from spectrakit.io.names import SECONDS
from spectrakit.io.table_input import TableInput

MAX_MZ = 500
_LARGEST_SIGNAL = 1e18
_MASS_TOLERANCE = 0.2
_SIGNALS = ("counts", "rate", "net")
_COUNT_UNITS = ("", "1", "counts", "count", "cts", "ions")
# Each in cps. The heading "Counts/s" reads as counts in the unit s.
_RATE_UNITS = dict.fromkeys(
    ["cps", "counts/s", "counts per second", "cts/s", "c/s", "1/s", "/s", "s", "sec", "s-1"], 1.0
)
_RATE_UNITS |= {"hz": 1.0, "ions/s": 1.0, "kcps": 1e3, "mcps": 1e6}


class SpectrumInput(TableInput):
    """A table, or values labelled by mass: a DataArray, a Series, or a dict from mass to counts."""

    def read(self, source: object, options: ReadOptions) -> InputData:
        if isinstance(source, Mapping) and source and all(isinstance(key, numbers.Real) for key in source):
            source = pd.Series(source)
        if isinstance(source, pd.Series):
            if isinstance(source.index, pd.RangeIndex) and source.index.start == 0:
                raise InputError("A Series must have the masses as its index.")
            source = xr.DataArray(source.to_numpy(), {"mz": source.index.to_numpy()}, name=source.name)
        if isinstance(source, xr.DataArray):
            source = self._one_spectrum(source)
        return super().read(source, options)

    def _one_spectrum(self, array: xr.DataArray) -> xr.DataArray:
        array = array.squeeze([dim for dim in array.dims if dim != "mz" and array.sizes[dim] == 1], drop=True)
        if array.ndim != 1:
            raise InputError(
                f"{self.name} has the dimensions {listing(array.dims)}. Give one spectrum over mz: "
                "choose it with .sel, or add the counts with .sum."
            )
        names = [name for column in self.columns if column.name in _SIGNALS for name in column.all_names]
        return array if is_named(str(array.name), names) else array.rename("counts")


SPECTRUM = SpectrumInput(
    "spectrum",
    "A table with mz and counts (or a rate in cps), one row for each mass. A blank means not measured. "
    "It may "
    "also have a variance or an uncertainty, and a counting_time for each mass.",
    columns=(
        Column(
            "mz", synonyms=("mass", "nominal mass", "mass number"), fallbacks=("m", "amu", "x", "isotope")
        ),
        Column(
            "counts",
            required=False,
            allow_missing=True,
            synonyms=("measured counts", "count", "cts", "raw counts", "total counts", "ions"),
            fallbacks=("intensity", "signal", "measured", "y", "area"),
        ),
        Column("variance", required=False, allow_missing=True, synonyms=("var",)),
        Column(
            "uncertainty",
            required=False,
            allow_missing=True,
            synonyms=("sigma", "standard error", "error", "counts error", "sd", "std", "standard deviation"),
        ),
        Column(
            "rate", required=False, allow_missing=True, synonyms=("cps", "count rate", "counts per second")
        ),
        Column("net", required=False, allow_missing=True, synonyms=("net intensity", "blank subtracted")),
        Column(
            "counting_time",
            required=False,
            allow_missing=True,
            synonyms=("integration time", "dwell time", "dwell"),
        ),
    ),
)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Rising nominal masses, with NaN counts where not measured. `exposure` is relative counting time."""

    mz: Array
    counts: Array
    variance: Array | None
    exposure: Array
    unit: str
    findings: tuple[Finding, ...] = ()


def to_spectrum(table: InputData, counting_time_s: float | None) -> Spectrum:
    name = next((name for name in _SIGNALS if name in table.data), None)
    if name is None:
        raise InputError(
            f"{table.label} has no column of counts or cps. Name one so, or choose it with "
            "read_options={'spectrum': {'columns': {'counts': 'its name'}}}."
        )
    signal = table.data[name].values
    if len(rows := np.flatnonzero(np.abs(signal) > _LARGEST_SIGNAL)):
        raise InputError(f"{table.locate(rows)}: {listing(signal[rows], 3)} is too large to be a signal.")
    measured = ~np.isnan(signal)
    mz, time = _nominal_masses(table), _counting_times(table, measured, counting_time_s)
    variance, findings = _variances(table, measured)

    stated = table.data[name].attrs.get("units", "")
    is_rate = name == "rate" or stated.casefold() in _RATE_UNITS
    scale = _RATE_UNITS.get(stated.casefold(), 1.0) * (
        time if is_rate and time is not None else np.ones(len(mz))
    )
    if variance is None and stated.casefold() not in (*_RATE_UNITS, *_COUNT_UNITS):
        message = f"The signal is in {stated}, but its errors are computed as if it were counted ions."
        findings.append(Finding("warning", "unscaled_errors", f"{message} Convert it, or give variances."))
    exposure = np.ones(len(mz)) if time is None else time / np.median(time)
    if variance is None and is_rate and time is None:
        message = (
            "The signal is a rate with no counting time, so the errors are unscaled: they assume 1 s a mass."
        )
        findings.append(
            Finding("warning", "unscaled_errors", f"{message} Set counting_time_s, or give variances.")
        )
    if variance is None and (name == "net" or np.any(signal < 0)):
        cause = "a blank has been subtracted" if name == "net" else "some counts are negative"
        message = (
            f"In {table.label} {cause}, so Poisson errors are too small and the sign test means nothing."
        )
        findings.append(
            Finding("warning", "needs_variances", f"{message} Give a variance column, or the raw counts.")
        )
    if counting_time_s is not None and (not is_rate or "counting_time" in table.data):
        reason = "the table has its own times" if is_rate else "the signal is in counts, not cps"
        findings.append(Finding("warning", "time_unused", f"counting_time_s has no effect, since {reason}."))

    order = np.argsort(mz)
    scaled_variance = None if variance is None else (variance * scale**2)[order]
    unit = "cps" if is_rate and time is None else "counts"
    return Spectrum(
        mz[order], (signal * scale)[order], scaled_variance, exposure[order], unit, tuple(findings)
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


def _nominal_masses(table: InputData) -> Array:
    given = table.data["mz"].values
    if len(rows := np.flatnonzero((given < 0.8) | (given > MAX_MZ))):
        raise InputError(
            f"{table.locate(rows)}: mz must be from 1 to {MAX_MZ}, not {listing(given[rows], 3)}."
        )
    mz = nominal(given)
    advice = "Give one peak height or area for each mass"
    if len(rows := np.flatnonzero(np.abs(given - mz) > _MASS_TOLERANCE)):
        raise InputError(
            f"{table.locate(rows)}: {listing(given[rows], 3)} is no whole or half mass. {advice}."
        )
    values, counts = np.unique(mz, return_counts=True)
    if len(repeated := values[counts > 1]):
        raise InputError(
            f"{table.locate(np.flatnonzero(mz == repeated[0]))}: mass {repeated[0]:g} is a duplicate. "
            f"{advice}, "
            "and keep cell gases and resolutions apart."
        )
    return mz


def _counting_times(table: InputData, measured: Mask, setting: float | None) -> Array | None:
    if "counting_time" not in table.data:
        return None if setting is None else np.full(len(measured), setting)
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
    if table.data[name].attrs.get("units") in ("%", "percent"):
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
