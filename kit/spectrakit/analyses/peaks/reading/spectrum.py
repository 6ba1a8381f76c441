"""The spectrum to analyse: that of a table, or the synthetic one of the two-slit model."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.slits import two_slit_trace
from spectrakit.analyses.peaks.settings import PeakSettings
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.profiles import may_be_profile

_LARGEST_VALUE = 1e60
_FEWEST_SAMPLES = 5
#: In FWHM.
_WIDEST_DOUBLET = 100


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A sampled curve if it `is_profile`, or else a list of peaks. x rises. An unknown unit is empty."""

    x: Array
    y: Array
    x_unit: str
    y_unit: str
    is_profile: bool


def spectrum_from_table(table: InputData, spectrum_type: str) -> Spectrum:
    """With the `spectrum_type` "auto", what the file says of itself comes before what the values suggest."""
    x, y = _sorted_trace(table)
    is_long_enough = len(x) >= _FEWEST_SAMPLES
    if spectrum_type == "profile" and not is_long_enough:
        raise InputError(
            f"{table.label} has {counted(len(x), 'point')}, and a profile needs {_FEWEST_SAMPLES}."
        )
    stated_type = table.data.attrs.get("spectrum_type") if spectrum_type == "auto" else spectrum_type
    is_stated_profile = stated_type == "profile" and is_long_enough
    return Spectrum(
        x=x,
        y=y,
        x_unit=str(table.data["x"].attrs.get("units", "")),
        y_unit=str(table.data["intensity"].attrs.get("units", "")),
        is_profile=may_be_profile(x, y) if stated_type is None else is_stated_profile,
    )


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


def _sorted_trace(table: InputData) -> tuple[Array, Array]:
    x = table.data["x"].values
    y = table.data["intensity"].values
    huge_rows = np.flatnonzero((np.abs(x) > _LARGEST_VALUE) | (np.abs(y) > _LARGEST_VALUE))
    if len(huge_rows):
        raise InputError(
            f"{table.locate(huge_rows)}: a value is over {_LARGEST_VALUE:g}, so it is no measurement."
        )
    if np.all(x[1:] > x[:-1]):
        return x, y
    order = np.argsort(x, kind="stable")
    repeats = np.flatnonzero(np.diff(x[order]) == 0)
    if len(repeats):
        rows = np.unique([order[repeats], order[repeats + 1]])
        first_repeated = float(x[order[repeats[0]]])
        raise InputError(
            f"{table.locate(rows)}: x is repeated, first at {first_repeated!r}. "
            "Save x with more digits, or give one scan at a time."
        )
    return x[order], y[order]
