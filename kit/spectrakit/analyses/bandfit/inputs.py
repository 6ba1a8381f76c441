"""The line list, the peak list and the spectrum, as declared and as read."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from spectrakit.analyses.bandfit.linelists import spfit
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import as_file
from spectrakit.core.wording import quoted
from spectrakit.io.files.decoding import decode
from spectrakit.io.files.formats import is_workbook, unpack
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column
from spectrakit.numerics.arrays import Array
from spectrakit.units import PHOTON_ENERGY_UNITS, WAVELENGTH_UNITS, frequency_factor, frequency_unit

MAX_LINES = 200_000
_UNITS = ("cm-1", "MHz", "GHz")
_POSITION = Column(
    "position",
    synonyms=(
        "obs",
        "observed",
        "measured",
        "position_obs",
        "nu_obs",
        "freq_obs",
        "obs_freq",
        "line_position",
    ),
    fallbacks=("wavenumber", "wavenumbers", "frequency", "freq", "nu", "ν", *_UNITS, "peak", "x"),
    unit_names=_UNITS,
)
_INTENSITY = ("absorbance", "abs", "signal", "height", "y", "line_height", "average")


def _optional(name: str, *synonyms: str, text: bool = False, blanks: bool = True) -> Column:
    return Column(name, "text" if text else "number", False, synonyms, allow_missing=blanks)


class LineInput(TableInput):
    """A table, or a SPFIT file."""

    def read(self, source: object, options: ReadOptions) -> InputData:
        file = as_file(source)
        if file and not is_workbook(plain := unpack(file)):
            is_named = file.name.lower().removesuffix(".gz").endswith(".lin")
            text = decode(plain, options.encoding)[0]
            if is_named or spfit.looks_like_lin(text):
                _check_length(file.name, text.count("\n"))
                return InputData(spfit.read_lin(text, file.name), file, file.name)
        table = super().read(file or source, options)
        _check_length(table.label, table.data.sizes["row"])
        by_order = any(finding.code == "columns_by_order" for finding in table.findings)
        if by_order and not {"label"} <= set(table.data) <= {"position", "label", "weight", "band"}:
            raise InputError(
                f"{table.label} has no column names, so its quantum numbers cannot be told apart. Add a "
                "first line such as: delta_K, delta_J, K, J, position, weight."
            )
        return table


def _check_length(label: str, rows: int) -> None:
    if rows > MAX_LINES:
        raise InputError(f"{label} has more than {MAX_LINES:,} lines, which is the limit. Split it.")


LINES = LineInput(
    "lines",
    "Assigned lines: position, with delta_K, delta_J, K and J or a label such as RP3(10), and optionally "
    "band, weight or uncertainty, unit, isotope and blend. Or a SPFIT .lin file.",
    columns=(
        _POSITION,
        Column("label", "text", False, ("assignment", "transition"), ("line",)),
        _optional("weight", "wt", "w", "weights", blanks=False),
        _optional("band", text=True),
        _optional("uncertainty", "unc", "error", "err", "sigma", "sd", "std", "stdev", blanks=False),
        _optional("delta_K", "dK", "ΔK"),
        _optional("delta_J", "dJ", "ΔJ"),
        _optional("K", "K_lower", "lower_K", "K_low"),
        _optional("J", "J_lower", "lower_J", "J_low"),
        _optional("K_upper", "upper_K", "K_up"),
        _optional("J_upper", "upper_J", "J_up"),
        _optional("branch", text=True),
        _optional("m", "K_delta_K", "KΔK", "KdK"),
        _optional("l", "l_lower", "ell"),
        _optional("parity", "e/f", text=True),
        _optional("isotope", "isotopologue", "iso", text=True),
        _optional("unit", "units", text=True),
        _optional("blend", text=True),
        _optional("blend_weight"),
        _optional("spfit_numbers", text=True),
    ),
)
PEAKS = TableInput(
    "peaks",
    "Unassigned peaks: position, and optionally intensity.",
    wants_peaks=True,
    required=False,
    columns=(_POSITION, Column("intensity", required=False, synonyms=_INTENSITY, incidental=True)),
)
SPECTRUM = TableInput(
    "spectrum",
    "A measured spectrum: position, with intensity (absorbance) or transmittance. Or an instrument's file.",
    required=False,
    columns=(
        _POSITION,
        Column("intensity", required=False, synonyms=_INTENSITY, allow_missing=True),
        _optional("transmittance", "transmission", "T"),
    ),
)


def column_unit(table: InputData, name: str) -> str | None:
    """The unit in a column's heading, if it is one of frequency or wavenumber."""
    given = table.data[name].attrs.get("units", "")
    if given in WAVELENGTH_UNITS or given in PHOTON_ENERGY_UNITS:
        raise InputError(f"{table.label}: {name} is in {quoted(given)}. Convert it to cm-1 or MHz.")
    return frequency_unit(given)


@dataclass(frozen=True, eq=False)
class Trace:
    """Intensities at rising positions."""

    position: Array
    intensity: Array


def _positions(table: InputData, input_unit: str, unit: str) -> Array:
    values: Array = table.data["position"].values
    if len(rows := np.flatnonzero(abs(values) > 1e16)):
        raise InputError(f"{table.locate(rows)}: the position is too large to be one.")
    return values * frequency_factor(column_unit(table, "position") or input_unit, unit)


def peaks_of(table: InputData, input_unit: str, unit: str) -> Trace:
    position, first = np.unique(_positions(table, input_unit, unit), return_index=True)
    heights = table.data["intensity"].values[first] if "intensity" in table.data else np.ones(len(first))
    return Trace(position, heights)


def spectrum_of(table: InputData, input_unit: str, unit: str) -> Trace:
    """The spectrum as absorbance."""
    if "intensity" in table.data:
        values = table.data["intensity"].values
    elif "transmittance" in table.data:
        values = table.data["transmittance"].values
        given = table.data["transmittance"].attrs.get("units")
        is_percent = given == "%" or (given != "1" and np.any(values > 2))
        values = -np.log10(np.maximum(values / (100 if is_percent else 1), 1e-4))
    else:
        raise InputError(f"{table.label} needs a column called intensity, absorbance or transmittance.")
    known = np.isfinite(values)
    position, first = np.unique(_positions(table, input_unit, unit)[known], return_index=True)
    if len(position) < 3:
        raise InputError(f"{table.label} has fewer than 3 points, which is no spectrum.")
    return Trace(position, values[known][first])


def pick_peaks(spectrum: Trace, min_prominence: float) -> Trace:
    """The maxima, each placed by a parabola through three points."""
    heights = spectrum.intensity
    tops, _ = find_peaks(heights, prominence=min_prominence * np.ptp(heights), wlen=2001)
    left, top, right = (heights[tops + step] for step in (-1, 0, 1))
    bend = left - 2 * top + right
    offset = np.divide(left - right, 2 * bend, out=np.zeros(len(tops)), where=bend < 0)
    return Trace(np.interp(tops + offset, np.arange(len(heights)), spectrum.position), top)
