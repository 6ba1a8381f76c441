"""Which columns of a table are a spectrum's x and y, and what their headings say that they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.io.spectra.records import (
    ABSORBANCE,
    INTENSITY,
    MZ,
    RAMAN_SHIFT,
    REFLECTANCE,
    TRANSMITTANCE,
    UNKNOWN_X,
    WAVENUMBER,
    Quantity,
)
from spectrakit.io.tables.columns.matching import is_named
from spectrakit.io.tables.columns.names import split_unit, unit_in_cell
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.units import PERCENT_SPELLINGS, is_relative

#: Quantities with their headings. An earlier row outranks a later one.
Ranking = Sequence[tuple[Quantity, tuple[str, ...]]]

TIME_HEADINGS = ("time", "rt", "retention time", "ret time", "scan time", "t")
_AXES: Ranking = (
    (MZ, ("mz", "mass", "m/e", "mass to charge")),
    (MZ, ("observed mz", "measured mz", "peak location", "centroid mass")),
    (WAVENUMBER, ("wavenumber", "wavenumbers", "cm-1", "1/cm")),
    (RAMAN_SHIFT, ("raman shift",)),
    (Quantity("wavelength"), ("wavelength", "lambda", "nm")),
    (Quantity("frequency"), ("frequency", "freq")),
    (Quantity("time"), ("flight time", "time of flight", "tof")),
    (Quantity("time"), TIME_HEADINGS),
    (UNKNOWN_X, ("x", "position")),
)
_SIGNALS: Ranking = (
    (INTENSITY, ("intensity", "i", "int", "intens", "abundance", "peak height", "height", "counts")),
    (ABSORBANCE, ("absorbance", "abs", "a")),
    (TRANSMITTANCE, ("transmittance", "transmission", "t")),
    (REFLECTANCE, ("reflectance", "r")),
    (INTENSITY, ("relative intensity", "relative abundance", "rel int", "signal", "value", "cps", "y")),
)
KNOWN_HEADINGS = ["scan"] + [heading for _, headings in (*_AXES, *_SIGNALS) for heading in headings]


@dataclass(frozen=True)
class SpectrumColumns:
    """The columns of x and y, the quantities that they hold, and the other columns of numbers."""

    x: SourceColumn
    y: SourceColumn
    axis: Quantity
    signal: Quantity
    unused: list[SourceColumn]


class _Match(NamedTuple):
    column: SourceColumn
    quantity: Quantity


def spectrum_columns(
    table: Table, numeric: list[SourceColumn], chosen: Mapping[str, SourceColumn], label: str
) -> SpectrumColumns:
    """Find x and y among the `numeric` columns.

    What the user has `chosen` comes first, and then the headings. If either is still lacking, the remaining
    columns are taken in order, provided that there are just enough of them.
    """
    if len(numeric) > 2:
        numeric = [column for column in numeric if column is not table.index]
    unused = [column for column in numeric if column not in chosen.values()]

    x: _Match | None
    if "x" in chosen:
        x = _best_match(table, "x", _AXES, [chosen["x"]]) or _Match(chosen["x"], UNKNOWN_X)
    elif len(unused) == 2 and not chosen and is_named(unused[1].name, ["t"]):
        # As the second of two columns, T is a transmittance and no time.
        x = _best_match(table, "x", _AXES, unused[:1])
    else:
        x = _best_match(table, "x", _AXES, unused)
    if x and x.column in unused:
        unused.remove(x.column)

    y: _Match | None
    if "y" in chosen:
        y = _best_match(table, "y", _SIGNALS, [chosen["y"]]) or _Match(chosen["y"], INTENSITY)
    else:
        y = _best_match(table, "y", _SIGNALS, unused)
    if y and y.column in unused:
        unused.remove(y.column)

    lacking = [x, y].count(None)
    if lacking and len(unused) != lacking:
        present = listing(map(quoted, table.labels.values()), 20)
        raise InputError(
            f"{label} has {counted(len(numeric), 'column')} of numbers, and a spectrum needs an x and a y. "
            f"It has {present}. Choose by name or number, as in columns={{'x': 0, 'y': 1}}."
        )
    x = x or _Match(unused.pop(0), UNKNOWN_X)
    y = y or _Match(unused.pop(0), INTENSITY)
    return SpectrumColumns(x=x.column, y=y.column, axis=_with_unit(x), signal=_with_unit(y), unused=unused)


def _best_match(table: Table, role: str, ranking: Ranking, columns: list[SourceColumn]) -> _Match | None:
    """The column whose heading ranks highest. A tie is an error."""
    for quantity, headings in ranking:
        fitting = [column for column in columns if is_named(column.name, headings)]
        # "I %" beside "I" is derived from it.
        absolute = [column for column in fitting if not is_relative(split_unit(column.name)[1])]
        fitting = absolute or fitting
        if len(fitting) > 1:
            names = listing((quoted(column.name) for column in fitting), last="or")
            raise InputError(
                f"{table.request.label}: {role} could be the column {names}. Choose one, as in "
                f"columns={{{role!r}: {table.columns.index(fitting[0])}}}."
            )
        if fitting:
            return _Match(fitting[0], quantity)
    return None


def written_unit(column: SourceColumn) -> str:
    """The unit that is given with the column or in its heading, as in ``Time (min)``, ``nm`` or ``%T``."""
    unit = column.unit or split_unit(column.name)[1] or unit_in_cell(column.name)
    if unit:
        return unit
    return "%" if column.name.startswith("%") else ""


def _with_unit(match: _Match) -> Quantity:
    """The quantity in its column's unit. Masses and wavenumbers are converted, so they keep their own."""
    if match.quantity in (MZ, WAVENUMBER, RAMAN_SHIFT):
        return match.quantity
    unit = written_unit(match.column)
    if unit in PERCENT_SPELLINGS:
        unit = "%"
    return Quantity(match.quantity.name, unit or match.quantity.unit)
