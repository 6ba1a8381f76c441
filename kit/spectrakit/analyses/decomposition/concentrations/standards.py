"""The input `standards`, and which samples its rows describe."""

import copy
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition.concentrations.names import best_matches
from spectrakit.chem.isotopes import natural_elements
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.labels import channel_named
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.cells import StoredNumber
from spectrakit.io.tables.columns.matching import Column, is_named
from spectrakit.io.tables.columns.values import number_values, text_values
from spectrakit.io.tables.objects import read_object
from spectrakit.io.tables.sources import only_sheet, read_file, with_numbers
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.units import BARE_CONCENTRATION_PATTERN, BRACKETED_CONCENTRATION_PATTERN

_NAMES = ("standard", "sample", "name", "material", "sample name", "reference material")
_ERROR = r"[12]? ?(?:std|sd|stdev|se|sigma|σ)|[12] ?s|rsd|error|err|uncertainty|unc|±|\+/-"
_HEADING = re.compile(
    rf"(?:(?P<before>{_ERROR})[\s_.]+)?(?P<name>.+?)(?:[\s_.]+(?P<after>{_ERROR}))?", re.IGNORECASE
)
_UNIT = re.compile(
    rf"[\s_]*[(\[]({BRACKETED_CONCENTRATION_PATTERN})[)\]]"
    rf"|[\s_]+({BARE_CONCENTRATION_PATTERN})",
    re.IGNORECASE,
)


class StandardsInput(TableInput):
    """A row for each standard with a column for each element, or a row for each standard and element."""

    def read(self, source: object, options: ReadOptions) -> InputData:
        source = self.take_in(source)
        if (
            isinstance(source, dict)
            and source
            and all(isinstance(each, dict) and "values" not in each for each in source.values())
        ):
            source = pd.DataFrame.from_dict(source, orient="index").rename_axis("standard").reset_index()
        if isinstance(source, pd.DataFrame) and not pd.api.types.is_numeric_dtype(source.index):
            source = source.reset_index(names=source.index.name or "standard", allow_duplicates=True)
        is_file = isinstance(source, File)
        label = source.name if isinstance(source, File) else self.name
        request = Request(
            label,
            options,
            self.name,
            lambda name: is_named(name, _NAMES) or bool(_meaning(name)[0]),
            "line" if is_file else "row",
        )
        tables = read_file(source, request) if isinstance(source, File) else read_object(source, request)
        wide = [each for each in map(_turned, with_numbers(tables)) if _is_wide(each)]
        if not wide:
            return _checked(super().read(source, options))
        table = only_sheet(wide, wide, request)
        data, findings = _lengthened(table)
        return _checked(
            InputData(data, source if is_file else copy.deepcopy(source), label, (*table.findings, *findings))
        )


STANDARDS = StandardsInput(
    "standards",
    "Known concentrations: a column of the standards' names, one for each element, and perhaps one like "
    "Ba_sd for each uncertainty. A sample is a standard if its name contains the standard's.",
    required=False,
    columns=(
        Column("standard", kind="text", synonyms=_NAMES[1:]),
        Column("element", kind="text", synonyms=("analyte", "component")),
        Column("concentration", allow_missing=True, synonyms=("conc", "value")),
        Column("uncertainty", required=False, allow_missing=True, synonyms=("sd", "std", "error", "sigma")),
        Column("unit", kind="text", required=False, synonyms=("units",)),
    ),
)


def _meaning(heading: str) -> tuple[str, str, str]:
    """The element, any word that makes it an uncertainty, and the unit. All are empty for other columns."""
    heading = heading.translate(str.maketrans("（）［］", "()[]"))
    unit = _UNIT.search(heading)
    if parts := _HEADING.fullmatch(_UNIT.sub("", heading[:100]).strip()):
        channel = channel_named(parts["name"])
        if (symbol := channel.element if channel else parts["name"].capitalize()) in natural_elements():
            return (
                symbol,
                (parts["before"] or parts["after"] or "").casefold(),
                (unit[1] or unit[2]) if unit else "",
            )
    return "", "", ""


def _turned(table: Table) -> Table:
    """With the elements down its first column and a column for each material, it is turned on its side."""
    first, *rest = table.columns
    if (
        isinstance(first.cells, np.ndarray)
        or not rest
        or any(is_named(each.name, (*_NAMES, "concentration", "conc", "value")) for each in rest)
    ):
        return table
    if np.mean([bool(_meaning(cell)[0]) for cell in first.cells]) < 0.8 or any(
        _meaning(each.name)[0] for each in rest
    ):
        return table
    rest = [each for each in rest if each.is_mostly_numbers]
    cells = [[cell if isinstance(cell, str) else StoredNumber(cell) for cell in each.cells] for each in rest]
    columns = [
        SourceColumn(name, own) for name, own in zip(first.cells, zip(*cells, strict=True), strict=False)
    ]
    names = SourceColumn("standard", [each.name for each in rest])
    return replace(
        table,
        columns=(names, *columns),
        rows=np.arange(len(rest)) + 2,
        request=replace(table.request, row_word="column"),
    )


def _is_wide(table: Table) -> bool:
    names = [column.name for column in table.columns]
    return any(_meaning(name)[0] for name in names) and not any(
        is_named(name, ["element", "analyte"]) for name in names
    )


def _lengthened(table: Table) -> tuple[xr.Dataset, list[Finding]]:
    meanings, findings = {column: _meaning(column.name) for column in table.columns}, list[Finding]()
    chosen = table.request.options.columns.get("standard")
    others = [
        each
        for at, each in enumerate(table.columns)
        if (chosen in (at, each.name) if chosen is not None else not meanings[each][0])
    ]
    named = [each for each in others if is_named(each.name, _NAMES)] or [
        each for each in others if not each.is_mostly_numbers or chosen is not None
    ]
    if not named:
        raise InputError(f"{table.request.label} has no column of the standards' names. Call it 'standard'.")
    names = text_values(table, named[0], STANDARDS.columns[0])

    def numbers(column: SourceColumn) -> Array:
        values, remarks = number_values(table, column, Column(meanings[column][0], allow_missing=True))
        findings.extend(remarks)
        return values

    errors = {meanings[each][0]: each for each in table.columns if meanings[each][1]}
    stated = next((each for each in others if is_named(each.name, ["unit", "units"])), None)
    by_row = "" if stated is None else text_values(table, stated, STANDARDS.columns[-1])
    if unused := [
        each.name
        for each in others
        if each.is_mostly_numbers and each is not named[0] and not meanings[each][0]
    ]:
        message = (
            f"{table.request.label}: left out {listing(map(quoted, unused), 4)}, which names no element."
        )
        findings.append(Finding("info", "columns_left_out", message))
    parts = []
    for column in (
        each for each in table.columns if meanings[each][0] and not meanings[each][1] and each is not named[0]
    ):
        (element, _, unit), sd = meanings[column], np.full(len(names), np.nan)
        unit = table.request.options.units.get("concentration") or unit or column.unit or ""
        values = numbers(column)
        if error := errors.get(element):
            _, word, own_unit = meanings[error]
            is_relative = word == "rsd" or own_unit == "%" != unit
            if not is_relative and own_unit and unit and own_unit != unit:
                raise InputError(
                    f"{table.request.label} gives {element} in {unit}, but its uncertainty in {own_unit}."
                )
            sd = numbers(error) / (2 if word[0] == "2" else 1) * (values / 100 if is_relative else 1)
        part = {
            "row": table.rows,
            "standard": names,
            "element": element,
            "concentration": values,
            "uncertainty": sd,
            "unit": unit or by_row,
        }
        parts.append(pd.DataFrame(part))
    if not parts:
        raise InputError(f"{table.request.label} has uncertainties, but no concentrations.")
    long = pd.concat(parts).sort_values("row", kind="stable")
    texts: dict[str, Any] = {
        name: ("row", long[name].to_numpy(str)) for name in ("standard", "element", "unit")
    }
    texts |= {name: ("row", long[name].to_numpy(float)) for name in ("concentration", "uncertainty")}
    return xr.Dataset(texts, {"row": long["row"].to_numpy()}, {"row_word": table.request.row_word}), list(
        dict.fromkeys(findings)
    )


def _checked(read: InputData) -> InputData:
    data = read.data
    for name in ("concentration", "uncertainty"):
        if name in data and len(rows := np.flatnonzero(data[name].values < 0)):
            raise InputError(
                f"{read.locate(rows[:1])}: the {name} of {data['element'].values[rows[0]]} is negative."
            )
    elements = np.array([_meaning(each)[0] or each for each in data["element"].values.tolist()])
    frame = pd.DataFrame(
        {"standard": data["standard"], "element": elements, "value": data["concentration"]}
    ).dropna()
    if (clash := frame.drop_duplicates().duplicated(["standard", "element"])).any():
        at = int(clash.index[clash][0])
        first = frame.loc[at]
        raise InputError(
            f"{read.locate([at])}: {quoted(first['standard'])} has a second value for {first['element']}."
        )
    return replace(read, data=data.assign(element=("row", elements)))


@dataclass(frozen=True, eq=False)
class Known:
    """`value` and `sd` lie over the standards and the components. `of_sample` is −1 for an unknown."""

    names: list[str]
    value: Array
    sd: Array
    units: list[str]
    of_sample: Indices

    def for_samples(self, table: Array) -> Array:
        return np.vstack([table, np.full(table.shape[1], np.nan)])[self.of_sample]


def known_values(read: InputData, samples: Sequence[str], components: Sequence[str]) -> Known:
    frame = read.data.to_dataframe()
    names = list(dict.fromkeys(frame["standard"]))
    frame = frame.dropna(subset="concentration").drop_duplicates(["standard", "element"])
    frame = frame.reindex(columns=["standard", "element", "concentration", "uncertainty", "unit"])
    value, sd = (
        frame.pivot(index="standard", columns="element", values=name)
        .reindex(index=names, columns=list(components))
        .to_numpy(float)
        for name in ("concentration", "uncertainty")
    )
    units = []
    for component in components:
        own = set(frame["unit"][frame["element"] == component].dropna()) - {""}
        if len(own) > 1:
            raise InputError(
                f"{read.label} gives {component} in {listing(sorted(own))}. Use one unit for each element."
            )
        units.append(own.pop() if own else read.data["concentration"].attrs.get("units", ""))
    return Known(names, value, np.nan_to_num(sd), units, best_matches(samples, names))
