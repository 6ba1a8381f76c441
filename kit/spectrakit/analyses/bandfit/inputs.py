"""The line list, the peak list and the spectrum, and the columns that each may have."""

from spectrakit.analyses.bandfit.linelists import spfit
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File, as_file
from spectrakit.io.files.decoding import decode
from spectrakit.io.files.formats import is_workbook, unpack
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column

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
    return Column(name, "text" if text else "number", required=False, synonyms=synonyms, allow_missing=blanks)


class LineInput(TableInput):
    """A table, or a SPFIT file."""

    def read(self, source: object, options: ReadOptions) -> InputData:
        file = as_file(source)
        lin = _as_lin(file, options) if file else None
        if lin is not None:
            return lin
        table = super().read(file or source, options)
        _check_length(table.label, table.data.sizes["row"])
        by_order = any(finding.code == "columns_by_order" for finding in table.findings)
        if by_order and not {"label"} <= set(table.data) <= {"position", "label", "weight", "band"}:
            raise InputError(
                f"{table.label} has no column names, so its quantum numbers cannot be told apart. Add a "
                "first line such as: delta_K, delta_J, K, J, position, weight."
            )
        return table


def _as_lin(file: File, options: ReadOptions) -> InputData | None:
    """None unless the file's name or its text shows it to be a SPFIT file."""
    plain = unpack(file)
    if is_workbook(plain):
        return None
    text = decode(plain, options.encoding)[0]
    is_named_lin = file.name.lower().removesuffix(".gz").endswith(".lin")
    if not is_named_lin and not spfit.looks_like_lin(text):
        return None
    _check_length(file.name, text.count("\n"))
    return InputData(spfit.read_lin(text, file.name), file, file.name)


def _check_length(label: str, rows: int) -> None:
    if rows > MAX_LINES:
        raise InputError(f"{label} has more than {MAX_LINES:,} lines, which is the limit. Split it.")


LINES = LineInput(
    "lines",
    "Assigned lines: position, with delta_K, delta_J, K and J or a label such as RP3(10), and optionally "
    "band, weight or uncertainty, unit, isotope and blend. Or a SPFIT .lin file.",
    columns=(
        _POSITION,
        Column("label", "text", required=False, synonyms=("assignment", "transition"), fallbacks=("line",)),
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
