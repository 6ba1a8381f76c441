"""The spectrum to analyse: that of a table, or the synthetic one of the two-slit model."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.slits import two_slit_trace
from spectrakit.analyses.peaks.settings import PeakSettings
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.signal.profiles import is_evenly_sampled, may_be_profile
from spectrakit.numerics.signal.stored_profiles import holds_only_peaks, stray_zeros, with_zeros_restored

_LARGEST_VALUE = 1e60
_FEWEST_SAMPLES = 5
#: In FWHM.
_WIDEST_DOUBLET = 100
#: A table in which more of the x are repeated holds several scans, or has lost digits.
_MOST_REPEATS_IN_LIST = 0.25


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A sampled curve if it `is_profile`, or else a list of peaks. x rises. An unknown unit is empty.

    A profile `has_only_peaks` if the stretches between them were not stored, and then has zeros put back
    beside them. `stray_zeros` has the x of the zeros that were taken out.
    """

    x: Array
    y: Array
    x_unit: str
    y_unit: str
    is_profile: bool
    has_only_peaks: bool = False
    stray_zeros: tuple[float, ...] = ()


def spectrum_from_table(table: InputData, spectrum_type: str) -> Spectrum:
    """With the `spectrum_type` "auto", what the file says of itself comes before what the values suggest."""
    x, y, rows = _sorted_trace(table)
    if spectrum_type == "profile" and len(x) < _FEWEST_SAMPLES:
        raise InputError(
            f"{table.label} has {counted(len(x), 'point')}, and a profile needs {_FEWEST_SAMPLES}."
        )
    x_unit = str(table.data["x"].attrs.get("units", ""))
    y_unit = str(table.data["intensity"].attrs.get("units", ""))
    stated_type = table.data.attrs.get("spectrum_type") if spectrum_type == "auto" else spectrum_type
    if not _is_profile(x, y, stated_type):
        if stated_type is None and not _may_be_list_with_repeats(x):
            _refuse_repeats(table, x, rows)
        return Spectrum(x=x, y=y, x_unit=x_unit, y_unit=y_unit, is_profile=False)

    is_stray = stray_zeros(x, y)
    strays = tuple(x[is_stray].tolist())
    if strays:
        x = x[~is_stray]
        y = y[~is_stray]
        rows = rows[~is_stray]
    _refuse_repeats(table, x, rows)
    has_only_peaks = holds_only_peaks(x, y)
    if has_only_peaks:
        x, y = with_zeros_restored(x, y)
    return Spectrum(
        x=x,
        y=y,
        x_unit=x_unit,
        y_unit=y_unit,
        is_profile=True,
        has_only_peaks=has_only_peaks,
        stray_zeros=strays,
    )


def _may_be_list_with_repeats(x: Array) -> bool:
    """Two centroids can round to one m/z. On an even grid a repeat is a fault of the table."""
    distinct = np.unique(x)
    has_few_repeats = len(x) - len(distinct) <= _MOST_REPEATS_IN_LIST * len(x)
    return has_few_repeats and len(distinct) > 2 and not is_evenly_sampled(distinct)


def _is_profile(x: Array, y: Array, stated_type: str | None) -> bool:
    if stated_type is not None:
        return stated_type == "profile" and len(x) >= _FEWEST_SAMPLES
    is_new = np.diff(x, prepend=-np.inf) > 0
    return may_be_profile(x, y) if is_new.all() else may_be_profile(x[is_new], y[is_new])


def spectrum_from_slits(beam_width: float, settings: PeakSettings) -> Spectrum:
    if settings.separation > _WIDEST_DOUBLET * max(beam_width, settings.slit_width):
        raise InputError(
            f"separation cannot be over {_WIDEST_DOUBLET} times the wider of the beam and the slit."
        )
    x, y = two_slit_trace(
        beam=beam_width,
        slit=settings.slit_width,
        separation=settings.separation,
        second_height=settings.second_height,
        noise=settings.added_noise,
        seed=settings.seed,
    )
    return Spectrum(x=x, y=y, x_unit="µm", y_unit="beam", is_profile=True)


def _sorted_trace(table: InputData) -> tuple[Array, Array, Indices]:
    """x and y in order of x, and the row of the table that each comes from."""
    x = table.data["x"].values
    y = table.data["intensity"].values
    huge_rows = np.flatnonzero((np.abs(x) > _LARGEST_VALUE) | (np.abs(y) > _LARGEST_VALUE))
    if len(huge_rows):
        raise InputError(
            f"{table.locate(huge_rows)}: a value is over {_LARGEST_VALUE:g}, so it is no measurement."
        )
    if np.all(x[1:] > x[:-1]):
        return x, y, np.arange(len(x))
    order = np.argsort(x, kind="stable")
    return x[order], y[order], order


def _refuse_repeats(table: InputData, x: Array, rows: Indices) -> None:
    repeats = np.flatnonzero(x[1:] == x[:-1])
    if len(repeats):
        repeated_rows = np.unique([rows[repeats], rows[repeats + 1]])
        raise InputError(
            f"{table.locate(repeated_rows)}: x is repeated, first at {float(x[repeats[0]])!r}. "
            "Save x with more digits, or give one scan at a time."
        )
