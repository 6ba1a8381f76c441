"""What every reader fills in: records of x and y, which become one ragged Dataset.

A record is one spectrum or chromatogram. The points of all records lie end to end in ``x`` and ``y``, and
``point_count`` says how many belong to each.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_to_json
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.wording import listing, quoted
from spectrakit.io.spectra.source import Source
from spectrakit.units import MZ_SPELLINGS, SECONDS, WAVENUMBER_SPELLINGS, time_unit_in

Array = NDArray[Any]


class Quantity(NamedTuple):
    """What x or y is. An empty `unit` is not known."""

    name: str
    unit: str = ""


MZ = Quantity("mz", "m/z")
WAVENUMBER = Quantity("wavenumber", "cm-1")
RAMAN_SHIFT = Quantity("raman_shift", "cm-1")
UNKNOWN_X = Quantity("x")
INTENSITY = Quantity("intensity")
ABSORBANCE = Quantity("absorbance", "1")
TRANSMITTANCE = Quantity("transmittance")
REFLECTANCE = Quantity("reflectance")
_AXIS_BY_UNIT = dict.fromkeys(MZ_SPELLINGS, MZ) | dict.fromkeys(WAVENUMBER_SPELLINGS, WAVENUMBER)

PROFILE = "profile"
CENTROID = "centroid"
UNKNOWN = "unknown"

# For the limit on memory: a point is two float64, and the size of a record's fields is a rough figure.
BYTES_PER_POINT = 16
_BYTES_PER_RECORD = 200
# Where little light arrives, a fraction has spikes far above 1. So a quantile is judged, not the maximum.
_PERCENT_QUANTILE = 0.9
_LARGEST_FRACTION = 2


class Field(NamedTuple):
    """Something that is known of each record."""

    default: Any
    unit: str
    meaning: str


FIELDS = {
    "name": Field("", "1", "the record's name or id"),
    "time": Field(math.nan, "s", "retention time"),
    "ms_level": Field(math.nan, "1", "1 for a plain mass spectrum, 2 for MS/MS"),
    "polarity": Field(UNKNOWN, "1", "positive, negative or unknown"),
    "precursor_mz": Field(math.nan, "m/z", "the selected ion"),
    "spectrum_type": Field(UNKNOWN, "1", "profile, centroid or unknown"),
    "x_quantity": Field("x", "1", "what x is"),
    "x_unit": Field("", "1", "the unit of x; empty if unknown"),
    "y_quantity": Field("intensity", "1", "what y is"),
    "y_unit": Field("", "1", "the unit of y; empty if unknown"),
    "header": Field("{}", "1", "the record's own header, as JSON"),
}


@dataclass
class Records:
    """The spectra that have been read from one file so far.

    Attributes
    ----------
    source
        The file.
    options
        The user's choices. Their `units` may give ``x``, ``y`` and ``time`` in place of what the file says.
    format
        The format's name.
    header
        What the file says about itself as a whole.
    findings
        What was inferred or left out.
    extras
        Further values over all the points, with their unit. They are not sorted along with x, so the records
        must then be in rising order already.
    """

    source: Source
    options: ReadOptions
    format: str = ""
    header: dict[str, Any] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    extras: dict[str, tuple[Array, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # These grow in place, so the points are never held twice.
        self._x = bytearray()
        self._y = bytearray()
        self._counts: list[int] = []
        self._fields: dict[str, list[Any]] = {name: [] for name in FIELDS}

    def __len__(self) -> int:
        return len(self._counts)

    def error(self, problem: str, name: str = "") -> InputError:
        """An error about the record that is being read, which is called `name`."""
        called = f" ({quoted(name)})" if name else ""
        return InputError(f"{self.source.name}, record {len(self)}{called}: {problem}")

    def mismatch(self, label: str, declared: object, found: object, name: str = "") -> InputError:
        """An error for a count that the file declares under `label`, but does not keep to."""
        return self.error(
            f"{label} says {declared}, but there are {found}. The file is cut short or damaged.", name
        )

    def note(self, level: Literal["info", "warning"], code: str, message: str) -> None:
        """Add a finding. Only the first with each code is kept, as a file may have thousands of records."""
        if all(finding.code != code for finding in self.findings):
            self.findings.append(Finding(level, code, f"{self.source.name}: {message}"))

    def reserve(self, points: float) -> None:
        """Refuse if so many more points would pass the limit. Call it before taking memory for them."""
        bytes_so_far = len(self._x) + len(self._y) + _BYTES_PER_RECORD * len(self)
        self.source.check(bytes_so_far + BYTES_PER_POINT * points)

    def seconds(self, unit: str) -> float:
        """The seconds in one `unit` of a record's time. NaN if neither the file nor the user names a unit."""
        unit = self.options.units.get("time", unit)
        if unit in SECONDS:
            return SECONDS[unit]
        if "time" in self.options.units:
            raise InputError(f"The unit of time must be {listing(SECONDS, 20, 'or')}, not {quoted(unit)}.")
        self.note("warning", "time_unit", "the times have no known unit, and are left out. Give time_unit.")
        return math.nan

    def axis(self, stated: Quantity) -> Quantity:
        """The axis with the user's unit, if there is one. A unit can tell what an unnamed axis is."""
        user_units = self.options.units
        is_unnamed = stated.name == "x"
        is_time = stated.name == "time" or (is_unnamed and stated.unit.casefold() in ("time", *SECONDS))
        unit = stated.unit
        if user_units.get("x"):
            unit = user_units["x"]
        elif is_time:
            unit = user_units.get("time", unit)
        if is_unnamed:
            return _AXIS_BY_UNIT.get(unit.casefold(), Quantity("x", unit))
        return Quantity(stated.name, unit)

    def written_time(self, text: str, default_unit: str = "") -> float:
        """The seconds that text such as ``5.2 min`` stands for. NaN if it is blank."""
        if not text.strip():
            return math.nan
        last_word = re.search(r"[a-zA-Zµμ]+\.?$", text.strip())
        unit = time_unit_in(last_word[0]) if last_word else default_unit
        return number_in(text) * self.seconds(unit)

    def add(
        self, x: Array, y: Array, axis: Quantity, signal: Quantity, counts: Array | None = None, **fields: Any
    ) -> None:
        """Add one record, or several whose points lie end to end and number `counts`.

        `axis` and `signal` say what x and y are. Each record is sorted by x, and an axis of time is turned
        into seconds. `fields` are those of `FIELDS`: each is one value, or an array with one for each record.
        """
        self.reserve(len(x))
        x = np.asarray(x, float)
        y = np.asarray(y, float)
        name = fields.get("name", "")
        if len(x) != len(y):
            raise self.error(f"there are {len(x)} values of x, but {len(y)} of y.", name)
        axis = self.axis(axis)
        if axis.name in ("time", "x") and axis.unit in SECONDS:
            x = x * SECONDS[axis.unit]
            axis = Quantity("time", "s")
        if not np.isfinite(x).all() or np.isinf(y).any():
            raise self.error("a value is infinite, or an x is no number. The file is damaged.", name)
        x, y = _sorted_within_records(x, y, counts)
        self._x += np.ascontiguousarray(x).data
        self._y += np.ascontiguousarray(y).data

        fields["x_quantity"] = axis.name
        fields["x_unit"] = axis.unit
        fields["y_quantity"] = signal.name
        fields["y_unit"] = self._y_unit(signal, y)
        if isinstance(fields.get("header"), Mapping):
            fields["header"] = json.dumps(fields["header"], default=str)
        sizes = [len(x)] if counts is None else counts.tolist()
        self._counts += sizes
        for key, column in self._fields.items():
            value = fields.get(key, FIELDS[key].default)
            column += value.tolist() if isinstance(value, np.ndarray) else [value] * len(sizes)

    def _y_unit(self, signal: Quantity, y: Array) -> str:
        """The user's unit, or else the file's. A transmittance or reflectance with none is judged by size."""
        if "y" in self.options.units:
            return self.options.units["y"]
        if signal not in (TRANSMITTANCE, REFLECTANCE):
            return signal.unit
        measured = y[~np.isnan(y)]
        if len(measured) and np.quantile(measured, _PERCENT_QUANTILE) > _LARGEST_FRACTION:
            self.note(
                "info", "percentage_inferred", f"took {signal.name} as a percentage. If not, give y_unit='1'."
            )
            return "%"
        self.note("info", "fraction_inferred", f"took {signal.name} as a fraction. If not, give y_unit='%'.")
        return "1"

    def to_dataset(self) -> xr.Dataset:
        """``x``, ``y`` and the extras over ``point``, and ``point_count`` and the fields over ``record``."""
        if not self._counts:
            raise InputError(f"{self.source.name} is {self.format}, but holds no spectrum.")
        variables: dict[str, Any] = {
            "x": ("point", np.frombuffer(self._x), self._shared_attributes("x")),
            "y": ("point", np.frombuffer(self._y), self._shared_attributes("y")),
        }
        for name, (values, unit) in self.extras.items():
            variables[name] = ("point", values, {"long_name": name.replace("_", " "), "units": unit})
        variables["point_count"] = ("record", np.array(self._counts), {"long_name": "points", "units": "1"})
        for name, (default, unit, meaning) in FIELDS.items():
            column = np.array(self._fields[name], dtype=object if isinstance(default, str) else float)
            variables[name] = ("record", column, {"long_name": meaning, "units": unit})
        attributes = {
            "source": self.source.name,
            "format": self.format,
            "header": json.dumps(self.header, default=str),
            "findings": findings_to_json(self.findings),
        }
        return xr.Dataset(variables, attrs=attributes)

    def _shared_attributes(self, letter: str) -> dict[str, str]:
        """The name and unit of x or y. Either is "mixed", with a finding, if the records differ in it."""
        names = set(self._fields[f"{letter}_quantity"])
        units = set(self._fields[f"{letter}_unit"])
        if len(names) > 1 or len(units) > 1:
            self.note("info", f"mixed_{letter}", f"the records differ in {letter}_quantity or {letter}_unit.")
        return {
            "long_name": names.pop() if len(names) == 1 else "mixed",
            "units": units.pop() if len(units) == 1 else "mixed",
        }


def _sorted_within_records(x: Array, y: Array, counts: Array | None) -> tuple[Array, Array]:
    falls = x[1:] < x[:-1]
    if not falls.any():
        return x, y
    record_of_point = np.zeros(len(x), int) if counts is None else np.repeat(np.arange(len(counts)), counts)
    is_within_record = record_of_point[1:] == record_of_point[:-1]
    if not (falls & is_within_record).any():
        return x, y
    order = np.lexsort((x, record_of_point))
    return x[order], y[order]


def number_in(text: str | None) -> float:
    """The number that starts a header's value, with either decimal mark. NaN if there is no finite one."""
    try:
        first_word = (text or "").split()[0]
        value = float(first_word.replace(",", "."))
    except (ValueError, IndexError):
        return math.nan
    return value if math.isfinite(value) else math.nan


def polarity_in(text: str) -> str:
    """The polarity that ``POSITIVE``, ``N``, ``EI+`` and the like stand for, or "unknown"."""
    text = text.strip().lower()
    if text == "p" or text.startswith("pos"):
        return "positive"
    if text == "n" or text.startswith("neg"):
        return "negative"
    return {"+": "positive", "-": "negative"}.get(text[-1:], UNKNOWN)


def add_to_header(header: dict[str, str], key: str, value: str) -> None:
    """Store the value. A key that repeats gets a line for each."""
    header[key] = f"{header[key]}\n{value}" if key in header else value
