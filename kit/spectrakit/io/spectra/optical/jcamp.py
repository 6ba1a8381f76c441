"""JCAMP-DX: evenly spaced tables, pairs and peak tables, in one block or many.

The file is text, made of entries ``##LABEL=value``. ``##TITLE=`` opens a block and ``##END=`` closes it.
Blocks follow each other, or lie inside one whose ``##BLOCKS=`` counts them. A block's table is the value of
XYDATA, XYPOINTS or PEAK TABLE, and starts with its form:

- ``(X++(Y..Y))`` lists y only, as asdf.py describes. x runs evenly from FIRSTX to LASTX in NPOINTS points.
- ``(XY..XY)`` lists pairs, whose x is to be multiplied by XFACTOR.

In both, y is to be multiplied by YFACTOR.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.io.spectra.optical import asdf
from spectrakit.io.spectra.optical.jcamp_labels import axis_of, label_key, labelled_values, signal_of
from spectrakit.io.spectra.records import (
    BYTES_PER_POINT,
    CENTROID,
    PROFILE,
    UNKNOWN,
    Array,
    Records,
    number_in,
    polarity_in,
)

_TABLES = ("XYDATA", "XYPOINTS", "PEAKTABLE")
#: Brackets, which may hold one more level of brackets.
_TABLE_FORM = re.compile(r"\((?:[^()\n]|\([^()\n]*\))*\)")
#: A third letter, as in ``(XYW..XYW)``, is a width or a multiplicity.
_FORM_OF_PAIRS = re.compile(r"\((XY[A-Z]?)(?:\.+\1)?\)")
#: A line such as ``41,5 57,2``, which is two pairs or one with decimal commas.
_AMBIGUOUS_COMMAS = re.compile(r"(?m)^\s*\d+,\d+[ \t]+\d+,\d+\s*$")
_SPACE_BEFORE_EXPONENT = re.compile(r"\s+(?=[Ee][-+]?\d)")
#: How far the data may stray from FIRSTY, MINY and MAXY, as a share of the largest value.
_Y_TOLERANCE = 0.01


@dataclass
class _Block:
    """A block that has been opened and not yet closed."""

    #: The values by their labels as written, and by the `label_key` of those.
    header: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    children: int = 0
    has_table: bool = False
    #: XFACTOR or YFACTOR, if it changed after the block's latest table.
    late_factor: str = ""

    @property
    def name(self) -> str:
        return " ".join(self.values.get("TITLE", "").split())

    def is_late_factor(self, key: str, value: str) -> bool:
        if not (self.has_table and key in ("XFACTOR", "YFACTOR")):
            return False
        return number_in(value) != number_in(self.values.get(key, "1"))


def read(records: Records) -> None:
    """Add a record for each table in the file."""
    open_blocks: list[_Block] = []
    is_last_table_counted = False
    for label, value in labelled_values(records.source.text(records.options.encoding)):
        key = label_key(label)
        if key == "NTUPLES":
            raise InputError(
                f"{records.source.name} is JCAMP-DX with NTUPLES, which is not supported. Export each "
                "spectrum as XYDATA, or a run as ANDI or mzML."
            )
        if key == "END":
            if open_blocks:
                _close_block(open_blocks.pop(), records)
            continue
        if not open_blocks or (key == "TITLE" and "TITLE" in open_blocks[-1].values):
            _open_block(open_blocks)
        block = open_blocks[-1]
        if key in _TABLES:
            is_last_table_counted = "NPOINTS" in block.values
            _add_table(block, key, value, records)
            block.has_table = True
            block.late_factor = ""
            block.values.pop("NPOINTS", None)  # it counted this table, and not a further one
        elif block.is_late_factor(key, value):
            block.late_factor = key
            block.values[key] = value
        elif key == "PEAKASSIGNMENTS":
            records.note("info", "table_skipped", "its PEAK ASSIGNMENTS are not read.")
        elif key:
            block.header[label] = value
            block.values[key] = value
    if open_blocks:
        _close_unended(open_blocks, is_last_table_counted, records)


def _open_block(open_blocks: list[_Block]) -> None:
    if open_blocks and open_blocks[-1].has_table:  # Some exports end only their last block.
        open_blocks.pop()
    if open_blocks:
        open_blocks[-1].children += 1
    open_blocks.append(_Block())


def _close_block(block: _Block, records: Records) -> None:
    """Check the block. The header of an outer block, or of the only one, becomes that of the file."""
    if block.late_factor:
        raise records.error(f"##{block.late_factor}= follows its table. Move it above.")
    declared = number_in(block.values.get("BLOCKS"))
    if declared > block.children and not block.has_table:
        raise records.mismatch("BLOCKS", f"{declared:g}", block.children)
    if block.children or (block.has_table and len(records) == 1):
        records.header = block.header
    elif block.has_table:
        records.header = {}
    else:
        title = quoted(block.values.get("TITLE", ""))
        records.note("info", "block_skipped", f"the block {title} has no spectrum.")


def _close_unended(open_blocks: list[_Block], is_last_table_counted: bool, records: Records) -> None:
    """Accept a file without its last ``##END=``, but only if NPOINTS has shown its last table to be whole."""
    innermost = open_blocks[-1]
    if not (is_last_table_counted and (innermost.has_table or innermost.children)):
        raise records.error("the file stops before ##END=, so it is cut short.")
    for block in reversed(open_blocks):
        _close_block(block, records)
        records.note("warning", "no_end", "it lacks its last ##END=, so the last value may be cut short.")


def _number(block: _Block, key: str, records: Records, default: float | None = None) -> float:
    """The number under this label. Without a `default`, the label is required."""
    text = block.values.get(key, "")
    if not text and default is not None:
        return default
    value = number_in(_SPACE_BEFORE_EXPONENT.sub("", text))
    is_bad_count = key == "NPOINTS" and (value < 0 or not value.is_integer())
    if math.isnan(value) or is_bad_count:
        problem = f"##{key}= cannot be {quoted(text)}." if text else f"##{key}= is missing."
        raise records.error(problem, block.values.get("TITLE", ""))
    return value


def _add_table(block: _Block, key: str, text: str, records: Records) -> None:
    written_form = _TABLE_FORM.match(text)
    form = label_key(written_form[0]) if written_form else "(XY..XY)"
    body = text[written_form.end() :] if written_form else text
    is_even = "++" in form
    x, y = _even_points(block, body, records) if is_even else _listed_points(block, form, body, records)
    y = y * _number(block, "YFACTOR", records, default=1)
    if is_even:
        _compare_y_with_header(block, y, records)

    values = block.values
    data_type = label_key(values.get("DATATYPE", ""))
    data_class = label_key(values.get("DATACLASS", ""))
    if key == "PEAKTABLE" or "PEAK" in data_type + data_class:
        spectrum_type = CENTROID
    elif is_even or data_type.startswith("CONTIN"):
        spectrum_type = PROFILE
    else:
        spectrum_type = UNKNOWN
    records.add(
        x,
        y,
        axis_of(values.get("XUNITS", ""), data_type),
        signal_of(values.get("YUNITS", "")),
        name=block.name,
        header=block.header,
        spectrum_type=spectrum_type,
        polarity=polarity_in(values.get(".IONIZATIONMODE", "")),
        time=_retention_time(block, records),
        precursor_mz=number_in(values.get("$PRECURSORMZ")),
        ms_level=number_in(values.get("$MSLEVEL")),
    )


def _retention_time(block: _Block, records: Records) -> float:
    """In seconds, or NaN."""
    text = block.values.get("RETENTIONTIME") or block.values.get(".RETENTIONTIME")
    if not text:
        return math.nan
    if not re.search("[a-zA-Z]$", text) and "time" not in records.options.units:
        records.note("info", "time_unit", "took retention times as seconds. If not, give time_unit='min'.")
    return records.written_time(text, default_unit="s")


def _even_points(block: _Block, body: str, records: Records) -> tuple[Array, Array]:
    """The x, and the y before YFACTOR, of a table in the form ``(X++(Y..Y))``."""
    name = block.name
    count = int(_number(block, "NPOINTS", records))
    first_x = _number(block, "FIRSTX", records)
    last_x = _number(block, "LASTX", records)
    try:
        # A count past the limit is compared with the data first, since it is more likely wrong than true.
        decoded = asdf.decode(body.split("\n"), min(count, records.source.limit // BYTES_PER_POINT))
    except asdf.BadLine as error:
        raise records.error(f"{error}. The file is damaged.", name) from None
    if decoded.count != count:
        raise records.mismatch("NPOINTS", count, decoded.count, name)
    records.reserve(count)
    if decoded.is_last_check_bad:
        records.note("warning", "bad_check", f"the last check value of {quoted(name)} is wrong.")

    x_factor = _number(block, "XFACTOR", records, default=1)
    step = abs(last_x - first_x) / max(count - 1, 1)
    # The x that starts a line may be rounded to a whole XFACTOR.
    tolerance = 2 * step + abs(x_factor)
    if abs(decoded.first_x * x_factor - first_x) > tolerance:
        records.note("warning", "first_x", f"FIRSTX of {quoted(name)} disagrees with its first data line.")
    x = np.linspace(first_x, last_x, count)
    if count and abs(decoded.last_x * x_factor - x[min(decoded.last_place, count - 1)]) > tolerance:
        message = f"the last data line of {quoted(name)} disagrees with FIRSTX and LASTX."
        records.note("warning", "last_x", message)
    return x, decoded.y


def _listed_points(block: _Block, form: str, body: str, records: Records) -> tuple[Array, Array]:
    """The x, and the y before YFACTOR, of a table in the form ``(XY..XY)``."""
    name = block.name
    letters = _FORM_OF_PAIRS.fullmatch(form.replace(",", ""))
    if not letters:
        raise records.error(f"a table of the form {quoted(form)} is not supported.", name)
    if "NPOINTS" not in block.values and "." not in body and _AMBIGUOUS_COMMAS.search(body):
        message = f"{quoted(name)} has no NPOINTS, and its commas were taken to part pairs."
        records.note("warning", "commas", message)
    cells = re.sub(r"[,;()]", " ", body).replace("?", "nan").split()
    cells_per_point = len(letters[1])
    count = _number(block, "NPOINTS", records, default=len(cells) // cells_per_point)
    if len(cells) != count * cells_per_point:
        raise records.mismatch("NPOINTS", int(count), f"{len(cells) / cells_per_point:g}", name)
    try:
        x = np.array(cells[0::cells_per_point], dtype=float)
        y = np.array(cells[1::cells_per_point], dtype=float)
    except ValueError as error:
        raise records.error(f"its table cannot be read ({str(error)[:80]}).", name) from None
    return x * _number(block, "XFACTOR", records, default=1), y


def _compare_y_with_header(block: _Block, y: Array, records: Records) -> None:
    """A mismatch is only noted, since real files get these wrong or use them as the limits of a plot."""
    measured = y[np.isfinite(y)]
    if not len(measured):
        return
    tolerance = _Y_TOLERANCE * abs(measured).max()
    if (
        abs(number_in(block.values.get("FIRSTY")) - y[0]) > tolerance
        or measured.min() < number_in(block.values.get("MINY")) - tolerance
        or measured.max() > number_in(block.values.get("MAXY")) + tolerance
    ):
        message = f"FIRSTY, MINY or MAXY of {quoted(block.name)} disagrees with the data, which are kept."
        records.note("info", "header_differs", message)
