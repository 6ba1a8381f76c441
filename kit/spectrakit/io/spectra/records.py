"""What every reader fills in: records of x and y, which become one ragged Dataset."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
    """An empty `unit` is not known."""

    name: str
    unit: str = ""


MZ, WAVENUMBER = Quantity("mz", "m/z"), Quantity("wavenumber", "cm-1")
RAMAN_SHIFT, UNKNOWN_X = Quantity("raman_shift", "cm-1"), Quantity("x")
INTENSITY, ABSORBANCE = Quantity("intensity"), Quantity("absorbance", "1")
TRANSMITTANCE, REFLECTANCE = Quantity("transmittance"), Quantity("reflectance")
_BY_UNIT = {
    **dict.fromkeys(MZ_SPELLINGS, MZ),
    **dict.fromkeys(WAVENUMBER_SPELLINGS, WAVENUMBER),
}
PROFILE, CENTROID, UNKNOWN = "profile", "centroid", "unknown"

#: What is known of each record: its default, unit and meaning.
FIELDS: dict[str, tuple[Any, str, str]] = {
    "name": ("", "1", "the record's name or id"),
    "time": (math.nan, "s", "retention time"),
    "ms_level": (math.nan, "1", "1 for a plain mass spectrum, 2 for MS/MS"),
    "polarity": (UNKNOWN, "1", "positive, negative or unknown"),
    "precursor_mz": (math.nan, "m/z", "the selected ion"),
    "spectrum_type": (UNKNOWN, "1", "profile, centroid or unknown"),
    "x_quantity": ("x", "1", "what x is"),
    "x_unit": ("", "1", "the unit of x; empty if unknown"),
    "y_quantity": ("intensity", "1", "what y is"),
    "y_unit": ("", "1", "the unit of y; empty if unknown"),
    "header": ("{}", "1", "the record's own header, as JSON"),
}


@dataclass
class Records:
    """`options.units` may give ``x``, ``y`` and ``time`` in place of what the file says."""

    source: Source
    options: ReadOptions
    format: str = ""
    header: dict[str, Any] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    #: Further values over all the points, with their unit. The records must then be in rising order.
    extras: dict[str, tuple[Array, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # These grow in place, so the points are never held twice.
        self._x, self._y = bytearray(), bytearray()
        self._counts: list[int] = []
        self._fields: dict[str, list[Any]] = {name: [] for name in FIELDS}

    def __len__(self) -> int:
        return len(self._counts)

    def error(self, problem: str, name: str = "") -> InputError:
        """For the record that is being read."""
        return InputError(f"{self.source.name}, record {len(self)}{name and f' ({quoted(name)})'}: {problem}")

    def mismatch(self, label: str, declared: object, found: object, name: str = "") -> InputError:
        return self.error(
            f"{label} says {declared}, but there are {found}. The file is cut short or damaged.", name
        )

    def note(self, level: Any, code: str, message: str) -> None:
        """Only the first of its kind is kept, since a file may have thousands of records."""
        if all(each.code != code for each in self.findings):
            self.findings.append(Finding(level, code, f"{self.source.name}: {message}"))

    def reserve(self, points: float) -> None:
        """Call this with a declared count, before any memory is taken for it."""
        self.source.check(2 * len(self._x) + 16 * points + 200 * len(self))

    def seconds(self, unit: str) -> float:
        """In one `unit` of a record's time. It is NaN if neither the file nor the user names the unit."""
        unit = self.options.units.get("time", unit)
        if unit not in SECONDS and "time" in self.options.units:
            raise InputError(f"The unit of time must be {listing(SECONDS, 20, 'or')}, not {quoted(unit)}.")
        if unit not in SECONDS:
            self.note(
                "warning", "time_unit", "the times have no known unit, and are left out. Give time_unit."
            )
        return SECONDS.get(unit, math.nan)

    def axis(self, stated: Quantity) -> Quantity:
        """With the user's unit if there is one. A unit can tell what an unnamed axis is."""
        units = self.options.units
        is_time = stated.name == "time" or (
            stated.name == "x" and stated.unit.casefold() in ("time", *SECONDS)
        )
        unit = units.get("x") or (units.get("time", stated.unit) if is_time else stated.unit)
        return (
            _BY_UNIT.get(unit.casefold(), Quantity("x", unit))
            if stated.name == "x"
            else Quantity(stated.name, unit)
        )

    def written_time(self, text: str, usual: str = "") -> float:
        """In seconds, from text such as ``5.2 min``."""
        unit = re.search(r"[a-zA-Zµμ]+\.?$", text.strip())
        return (
            number_in(text) * self.seconds(time_unit_in(unit[0]) if unit else usual)
            if text.strip()
            else math.nan
        )

    def add(
        self, x: Array, y: Array, axis: Quantity, signal: Quantity, counts: Array | None = None, **known: Any
    ) -> None:
        """Add one record, or several with these `counts`. A field is then one value or an array."""
        self.reserve(len(x))
        x, y, name = np.asarray(x, float), np.asarray(y, float), known.get("name", "")
        if len(x) != len(y):
            raise self.error(f"there are {len(x)} values of x, but {len(y)} of y.", name)
        axis = self.axis(axis)
        if axis.name in ("time", "x") and axis.unit in SECONDS:
            x, axis = x * SECONDS[axis.unit], Quantity("time", "s")
        if not np.isfinite(x).all() or np.isinf(y).any():
            raise self.error("a value is infinite, or an x is no number. The file is damaged.", name)
        if (falls := x[1:] < x[:-1]).any():
            owner = np.zeros(len(x), int) if counts is None else np.repeat(np.arange(len(counts)), counts)
            if (falls & (owner[1:] == owner[:-1])).any():
                order = np.lexsort((x, owner))
                x, y = x[order], y[order]
        self._x += np.ascontiguousarray(x).data
        self._y += np.ascontiguousarray(y).data
        known |= {"x_quantity": axis.name, "x_unit": axis.unit}
        known |= {"y_quantity": signal.name, "y_unit": self._y_unit(signal, y)}
        if isinstance(known.get("header"), Mapping):
            known["header"] = json.dumps(known["header"], default=str)
        sizes = [len(x)] if counts is None else counts.tolist()
        self._counts += sizes
        for key, column in self._fields.items():
            value = known.get(key, FIELDS[key][0])
            column += value.tolist() if isinstance(value, np.ndarray) else [value] * len(sizes)

    def _y_unit(self, signal: Quantity, y: Array) -> str:
        if "y" in self.options.units or signal not in (TRANSMITTANCE, REFLECTANCE):
            return self.options.units.get("y", signal.unit)
        # Where little light arrives, a fraction has spikes far above 1.
        known = y[~np.isnan(y)]
        unit, other = ("%", "1") if len(known) and np.quantile(known, 0.9) > 2 else ("1", "%")
        scale = "a percentage" if unit == "%" else "a fraction"
        self.note(
            "info", f"{scale[2:]}_inferred", f"took {signal.name} as {scale}. If not, give y_unit={other!r}."
        )
        return unit

    def to_dataset(self) -> xr.Dataset:
        if not self._counts:
            raise InputError(f"{self.source.name} is {self.format}, but holds no spectrum.")
        variables: dict[str, Any] = {}
        for letter, values in (("x", self._x), ("y", self._y)):
            names, units = (set(self._fields[f"{letter}_{key}"]) for key in ("quantity", "unit"))
            if len(names) > 1 or len(units) > 1:
                self.note(
                    "info", f"mixed_{letter}", f"the records differ in {letter}_quantity or {letter}_unit."
                )
            about = {"long_name": names, "units": units}
            attributes = {key: each.pop() if len(each) == 1 else "mixed" for key, each in about.items()}
            variables[letter] = ("point", np.frombuffer(values), attributes)
        for name, (extra, unit) in self.extras.items():
            variables[name] = ("point", extra, {"long_name": name.replace("_", " "), "units": unit})
        variables["point_count"] = ("record", np.array(self._counts), {"long_name": "points", "units": "1"})
        for name, (default, unit, meaning) in FIELDS.items():
            column = np.array(self._fields[name], dtype=object if isinstance(default, str) else float)
            variables[name] = ("record", column, {"long_name": meaning, "units": unit})
        attributes = {"source": self.source.name, "format": self.format}
        attributes |= {
            "header": json.dumps(self.header, default=str),
            "findings": findings_to_json(self.findings),
        }
        return xr.Dataset(variables, attrs=attributes)


def number_in(text: str | None) -> float:
    """An optional number of a header, which is NaN if it is unreadable."""
    try:
        value = float((text or "").split()[0].replace(",", "."))
    except (ValueError, IndexError):
        return math.nan
    return value if math.isfinite(value) else math.nan


def polarity_in(text: str) -> str:
    """From ``POSITIVE``, ``N``, ``EI+`` and the like."""
    text = text.strip().lower()
    if text in ("p", "n") or text.startswith(("pos", "neg")):
        return "positive" if text[0] == "p" else "negative"
    return {"+": "positive", "-": "negative"}.get(text[-1:], UNKNOWN)


def joined(header: dict[str, str], key: str, value: str) -> None:
    """A key that repeats gets a line for each value."""
    header[key] = f"{header[key]}\n{value}" if key in header else value
