"""JCAMP-DX: evenly spaced tables, pairs and peak tables, in one block or many."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.io.spectra.optical import asdf
from spectrakit.io.spectra.records import (
    ABSORBANCE,
    CENTROID,
    MZ,
    PROFILE,
    RAMAN_SHIFT,
    REFLECTANCE,
    TRANSMITTANCE,
    UNKNOWN,
    WAVENUMBER,
    Array,
    Quantity,
    Records,
    number_in,
    polarity_in,
)

_TABLES = ("XYDATA", "XYPOINTS", "PEAKTABLE")
_AXES = {
    **dict.fromkeys(["1CM", "CM1", "CM^1", "CM", "WAVENUMBER", "WAVENUMBERS"], WAVENUMBER),
    **dict.fromkeys(["MZ", "ME", "AMU", "DALTON", "DALTONS"], MZ),
    **dict.fromkeys(["MICROMETERS", "MICROMETER", "MICRONS", "UM"], Quantity("wavelength", "µm")),
    **dict.fromkeys(["NANOMETERS", "NANOMETER", "NM"], Quantity("wavelength", "nm")),
    **dict.fromkeys(["SECONDS", "SECOND", "SEC", "S"], Quantity("time", "s")),
    **dict.fromkeys(["MINUTES", "MINUTE", "MIN"], Quantity("time", "min")),
    **{
        "HZ": Quantity("frequency", "Hz"),
        "PPM": Quantity("chemical_shift", "ppm"),
        "RAMANSHIFT": RAMAN_SHIFT,
    },
}


def label_key(label: str) -> str:
    return re.sub(r"[\s\-/_]", "", label).upper()


def labelled(text: str) -> list[tuple[str, str]]:
    """Each ``##LABEL=value`` without its comments. A value may have many lines."""
    parts = re.split(r"(?m)^[ \t]*##", re.sub(r"\$\$.*", "", text))[1:]
    return [(label.strip(), value.strip()) for label, _, value in (part.partition("=") for part in parts)]


@dataclass
class _Block:
    header: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    children: int = 0
    has_table: bool = False
    late_factor: str = ""


def read(records: Records) -> None:
    text = records.source.text(records.options.encoding)
    blocks: list[_Block] = []
    is_counted = False
    for label, value in labelled(text):
        key = label_key(label)
        if key == "NTUPLES":
            raise InputError(
                f"{records.source.name} is JCAMP-DX with NTUPLES, which is not supported. Export each "
                "spectrum as XYDATA, or a run as ANDI or mzML."
            )
        if not blocks and key == "END":
            continue
        if not blocks or (key == "TITLE" and "TITLE" in blocks[-1].values):
            if blocks and blocks[-1].has_table:  # Some exports end only their last block.
                blocks.pop()
            if blocks:
                blocks[-1].children += 1
            blocks.append(_Block())
        block = blocks[-1]
        if key in _TABLES:
            block.late_factor = ""
            block.has_table, is_counted = True, "NPOINTS" in block.values
            _add(block, key, value, records)
            block.values.pop("NPOINTS", None)  # it counted this table, and not a further one
        elif (
            key in ("XFACTOR", "YFACTOR")
            and block.has_table
            and number_in(value) != number_in(block.values.get(key, "1"))
        ):
            block.late_factor, block.values[key] = key, value
        elif key == "PEAKASSIGNMENTS":
            records.note("info", "table_skipped", "its PEAK ASSIGNMENTS are not read.")
        elif key == "END":
            _close(blocks.pop(), records)
        elif key:
            block.header[label], block.values[key] = value, value
    if blocks and not (is_counted and (blocks[-1].has_table or blocks[-1].children)):
        raise records.error("the file stops before ##END=, so it is cut short.")
    for block in reversed(blocks):
        _close(block, records)
        records.note("warning", "no_end", "it lacks its last ##END=, so the last value may be cut short.")


def _close(block: _Block, records: Records) -> None:
    if block.late_factor:
        raise records.error(f"##{block.late_factor}= follows its table. Move it above.")
    declared = number_in(block.values.get("BLOCKS"))
    if declared > block.children and not block.has_table:
        raise records.mismatch("BLOCKS", f"{declared:g}", block.children)
    if block.children or (block.has_table and len(records) == 1):
        records.header = block.header
    elif not block.has_table:
        records.note(
            "info", "block_skipped", f"the block {quoted(block.values.get('TITLE', ''))} has no spectrum."
        )
    else:
        records.header = {}


def _number(block: _Block, key: str, records: Records, default: float | None = None) -> float:
    text = block.values.get(key, "")
    value = (
        default if not text and default is not None else number_in(re.sub(r"\s+(?=[Ee][-+]?\d)", "", text))
    )
    if math.isnan(value) or (key == "NPOINTS" and (value < 0 or value != int(value))):
        problem = f"##{key}= cannot be {quoted(text)}." if text else f"##{key}= is missing."
        raise records.error(problem, block.values.get("TITLE", ""))
    return value


def _add(block: _Block, table: str, text: str, records: Records) -> None:
    values, name = block.values, " ".join(block.values.get("TITLE", "").split())
    form = re.match(r"\((?:[^()\n]|\([^()\n]*\))*\)", text)
    layout, body = (label_key(form[0]), text[form.end() :]) if form else ("(XY..XY)", text)
    is_even = "++" in layout
    x, y = _even(block, body, records, name) if is_even else _pairs(block, layout, body, records, name)
    y = y * _number(block, "YFACTOR", records, 1)
    if is_even:
        _compare_with_header(values, y, records, name)
    kind = label_key(values.get("DATATYPE", ""))
    is_list = table == "PEAKTABLE" or "PEAK" in kind + label_key(values.get("DATACLASS", ""))
    is_curve = is_even or kind.startswith("CONTIN")
    known: dict[str, Any] = {"spectrum_type": CENTROID if is_list else PROFILE if is_curve else UNKNOWN}
    known["polarity"] = polarity_in(values.get(".IONIZATIONMODE", ""))
    if time := values.get("RETENTIONTIME") or values.get(".RETENTIONTIME"):
        if not re.search("[a-zA-Z]$", time) and "time" not in records.options.units:
            records.note(
                "info", "time_unit", "took retention times as seconds. If not, give time_unit='min'."
            )
        known["time"] = records.written_time(time, "s")
    known["precursor_mz"], known["ms_level"] = (
        number_in(values.get(key)) for key in ("$PRECURSORMZ", "$MSLEVEL")
    )
    axis, signal = axis_of(values.get("XUNITS", ""), kind), signal_of(values.get("YUNITS", ""))
    records.add(x, y, axis, signal, name=name, header=block.header, **known)


def _even(block: _Block, body: str, records: Records, name: str) -> tuple[Array, Array]:
    count, first, last = (_number(block, key, records) for key in ("NPOINTS", "FIRSTX", "LASTX"))
    try:
        # A count past the limit is compared with the data first, since it is more likely wrong than true.
        decoded = asdf.decode(body.split("\n"), int(min(count, records.source.limit // 16)))
    except asdf.BadLine as error:
        raise records.error(f"{error}. The file is damaged.", name) from None
    if decoded.count != count:
        raise records.mismatch("NPOINTS", int(count), decoded.count, name)
    records.reserve(count)
    if decoded.is_last_check_bad:
        records.note("warning", "bad_check", f"the last check value of {quoted(name)} is wrong.")
    factor, step = _number(block, "XFACTOR", records, 1), abs(last - first) / max(count - 1, 1)
    if abs(decoded.first_x * factor - first) > 2 * step + abs(factor):
        records.note("warning", "first_x", f"FIRSTX of {quoted(name)} disagrees with its first data line.")
    x = np.linspace(first, last, int(count))
    if decoded.count and abs(
        decoded.last_x * factor - x[min(decoded.last_place, len(x) - 1)]
    ) > 2 * step + abs(factor):
        records.note(
            "warning", "last_x", f"the last data line of {quoted(name)} disagrees with FIRSTX and LASTX."
        )
    return x, decoded.y


def _pairs(block: _Block, layout: str, body: str, records: Records, name: str) -> tuple[Array, Array]:
    """A third letter, as in ``(XYW..XYW)``, is a width or a multiplicity."""
    if not (letters := re.fullmatch(r"\((XY[A-Z]?)(?:\.+\1)?\)", layout.replace(",", ""))):
        raise records.error(f"a table of the form {quoted(layout)} is not supported.", name)
    if (
        re.search(r"(?m)^\s*\d+,\d+[ \t]+\d+,\d+\s*$", body)
        and "NPOINTS" not in block.values
        and "." not in body
    ):
        records.note(
            "warning", "commas", f"{quoted(name)} has no NPOINTS, and its commas were taken to part pairs."
        )
    cells, width = re.sub(r"[,;()]", " ", body).replace("?", "nan").split(), len(letters[1])
    count = _number(block, "NPOINTS", records, len(cells) // width)
    if len(cells) != count * width:
        raise records.mismatch("NPOINTS", int(count), f"{len(cells) / width:g}", name)
    try:
        x, y = (np.array(cells[start::width], dtype=float) for start in (0, 1))
    except ValueError as error:
        raise records.error(f"its table cannot be read ({str(error)[:80]}).", name) from None
    return x * _number(block, "XFACTOR", records, 1), y


def _compare_with_header(values: dict[str, str], y: Array, records: Records, name: str) -> None:
    """Real files get these wrong, or use them as the limits of a plot."""
    if len(known := y[np.isfinite(y)]):
        first, low, high = (number_in(values.get(key)) for key in ("FIRSTY", "MINY", "MAXY"))
        slack = 0.01 * abs(known).max()
        if abs(first - y[0]) > slack or known.min() < low - slack or known.max() > high + slack:
            message = f"FIRSTY, MINY or MAXY of {quoted(name)} disagrees with the data, which are kept."
            records.note("info", "header_differs", message)


def axis_of(unit: str, kind: str) -> Quantity:
    words = [label_key(each) for each in (unit, *re.findall(r"\(([^()]*)\)", unit))]
    axis = next((_AXES[each] for each in words if each in _AXES), Quantity("x", unit))
    if axis.name == "x" and "MASS" in (words[0] or kind):
        return MZ
    return RAMAN_SHIFT if axis == WAVENUMBER and "RAMAN" in kind + words[0] else axis


def signal_of(unit: str) -> Quantity:
    key = label_key(unit)
    if key.startswith("ABSORBANCE"):
        return ABSORBANCE
    for start, signal in (("TRANSMI", TRANSMITTANCE), ("REFLECT", REFLECTANCE)):
        if key.lstrip("%").startswith(start) or key == f"%{start[0]}":
            return signal._replace(unit="%" if "%" in key else "")
    return Quantity("intensity", "" if key.startswith(("ARBITRARY", "RELATIVE")) else unit)
