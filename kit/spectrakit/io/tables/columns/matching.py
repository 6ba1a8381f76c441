"""Declare the columns that an analysis wants, and find them in a table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, quoted, suggestion
from spectrakit.io.tables.columns.names import name_key, split_unit
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.units import is_relative


@dataclass(frozen=True)
class Column:
    """One column that an input may have.

    Names are matched without regard to case, spaces, punctuation or a trailing unit.

    Attributes
    ----------
    synonyms
        Other names for it, tried once every column has looked for its own name.
    fallbacks
        Names that may as well mean another column, tried last and by optional columns first.
        If `name` is among them, it too is tried only then.
    unit_names
        Names among those that are a unit too, such as ``"MHz"``.
    allow_missing
        Whether a cell may be blank. A blank number becomes NaN. Optional text may always be blank.
    incidental
        Whether no result depends on it, so that a doubtful column is left out with a finding.
    by_order
        Whether a table without names may supply it.
    """

    name: str
    kind: Literal["number", "text"] = "number"
    required: bool = True
    synonyms: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    allow_missing: bool = False
    incidental: bool = False
    unit_names: tuple[str, ...] = ()
    by_order: bool = True

    @property
    def all_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.name, *self.synonyms, *self.fallbacks)))


def is_named(heading: str, names: Iterable[str]) -> bool:
    """Whether `heading`, with or without its unit, is one of `names`."""
    keys = {name_key(heading), name_key(split_unit(heading)[0])} - {""}
    return any(name_key(name) in keys for name in names)


def match_columns(table: Table, wanted: Sequence[Column]) -> tuple[dict[str, SourceColumn], list[Finding]]:
    """The table's column for each of the `wanted` that it has, and findings for those that were inferred."""
    choices = table.request.options.columns
    found = {name: pick_column(table, choice) for name, choice in choices.items() if choice is not None}
    wanted = [column for column in wanted if column.required or choices.get(column.name, "") is not None]
    match = _match_by_name if table.has_names else _match_by_order
    findings = match(table, wanted, found)
    for column in wanted:
        if column.required and column.name not in found:
            raise _not_found(table, column, found)
    return found, findings


def pick_column(table: Table, choice: int | str) -> SourceColumn:
    """The column that the user chose by name or by number."""
    columns, labels = table.columns, table.labels
    if isinstance(choice, str):
        for candidates in (
            [column for column in columns if column.name == choice],
            [column for column in columns if labels[column] == choice],
            [column for column in columns if column.name and is_named(column.name, [choice])],
        ):
            if len(candidates) == 1:
                return candidates[0]
            if candidates:
                numbers = listing((columns.index(column) for column in candidates), last="or")
                raise InputError(
                    f"{table.request.label} has {len(candidates)} columns called {quoted(choice)}. "
                    f"Give the number of one instead: {numbers}."
                )
        # A number arrives as text from a command line.
        if choice not in map(str, range(len(columns))):
            advice = suggestion(choice, labels.values())
            raise InputError(f"{table.request.label} has no column {quoted(choice)}. {advice}")
    if not 0 <= int(choice) < len(columns):
        raise InputError(
            f"{table.request.label} has no column number {choice}. It has "
            f"{counted(len(columns), 'column')}, numbered from 0."
        )
    return columns[int(choice)]


def _match_by_name(table: Table, wanted: Sequence[Column], found: dict[str, SourceColumn]) -> list[Finding]:
    optional_first = sorted(wanted, key=lambda column: column.required)
    attempts: list[tuple[Column, Sequence[str]]] = [
        *((column, [column.name]) for column in wanted if not is_named(column.name, column.fallbacks)),
        *((column, column.synonyms) for column in wanted),
        *((column, column.fallbacks) for column in optional_first),
    ]
    inferred, doubts = [], {}
    for column, names in attempts:
        if column.name in found or column.name in doubts or not names:
            continue
        free = (source for source in table.columns if source not in found.values())
        candidates = [source for source in free if is_named(source.name, names)]
        # "I %" beside "I", or "mass_ppm" beside "mass", is derived from it.
        absolute = [source for source in candidates if not is_relative(split_unit(source.name)[1])]
        candidates = absolute or candidates
        if len(candidates) > 1:
            if not column.incidental:
                raise _ambiguous(table, column, candidates)
            doubts[column.name] = left_out(column, _ambiguous(table, column, candidates))
        elif candidates:
            found[column.name] = candidates[0]
            if not is_named(candidates[0].name, [column.name]):
                inferred.append(column)

    main = next((column for column in wanted if column.required), wanted[0])
    only = [source for source in table.columns if source is not table.index]
    if main.name not in found and len(only) == 1 and only[0] not in found.values():
        found[main.name] = only[0]
        inferred.append(main)
    # An optional column gives back a name that either could have, if the main one has no other.
    for column in (column for column in wanted if main.name not in found and not column.required):
        heading = found[column.name].name if column.name in found else ""
        is_free = column.name not in table.request.options.columns and not is_named(heading, column.synonyms)
        if is_free and is_named(heading, main.fallbacks) and is_named(heading, column.fallbacks):
            found[main.name] = found.pop(column.name)
            inferred = [*(each for each in inferred if each is not column), main]
    return [*doubts.values()] + [
        Finding(
            "info",
            "column_inferred",
            f"{table.request.label}: took the column {quoted(table.labels[found[column.name]])} "
            f"as {column.name}.",
        )
        for column in inferred
    ]


def left_out(column: Column, reason: InputError) -> Finding:
    return Finding("info", "column_left_out", f"{column.name} is left out. {reason}")


def _match_by_order(table: Table, wanted: Sequence[Column], found: dict[str, SourceColumn]) -> list[Finding]:
    request, wanted = table.request, [column for column in wanted if column.by_order]
    if table.is_in_memory and len(table.columns) > max(len(table.rows), len(wanted)) and not found:
        raise InputError(
            f"{request.label} has {counted(len(table.rows), 'row')} of {len(table.columns)} values. If those "
            f"are columns, transpose it or name them, as in {{{wanted[0].name!r}: values}}."
        )
    free = [source for source in table.columns if source not in found.values()]
    needed = sum(column.required and column.kind == "number" for column in wanted if column.name not in found)
    if table.index in free and sum(source.is_mostly_numbers for source in free) > needed:
        free.remove(table.index)
    taken = []
    for column in sorted(wanted, key=lambda column: not column.required):
        fitting = [source for source in free if source.is_mostly_numbers == (column.kind == "number")]
        if len(table.columns) == 1 and not found:
            fitting = free
        if column.name not in found and fitting:
            found[column.name] = fitting[0]
            free.remove(fitting[0])
            taken.append(column.name)
    if not taken or (table.is_in_memory and len(table.columns) == 1):
        return []
    numbers = {name: table.columns.index(found[name]) for name in taken}
    message = (
        f"{request.label} has no column names, so it was read by order, counting from 0: "
        f"{listing(f'column {number} as {name}' for name, number in numbers.items())}."
    )
    fix = request.fix(columns={**request.options.columns, **numbers})
    if not fix:
        message += f" To choose, pass the numbers as in {request.override(columns=numbers)}."
    # Of two columns, one that counts 1, 2, 3 may be a channel number rather than an index.
    skipped_one_of_two = len(table.columns) == 2 and table.index and table.index not in found.values()
    is_doubtful = skipped_one_of_two or any(source.is_mostly_numbers for source in free)
    return [Finding("warning" if is_doubtful else "info", "columns_by_order", message, fix)]


def _choice(table: Table, source: SourceColumn) -> int | str:
    """How to ask for `source`: by name, if that is its own."""
    is_unique = sum(other.name == source.name for other in table.columns) == 1
    return source.name if source.name and is_unique else table.columns.index(source)


def _override(table: Table, column: Column, source: SourceColumn) -> str:
    request = table.request
    return request.override(columns={**request.options.columns, column.name: _choice(table, source)})


def _ambiguous(table: Table, column: Column, candidates: Sequence[SourceColumn]) -> InputError:
    return InputError(
        f"{table.request.label}: {column.name} could be the column "
        f"{listing((quoted(source.name) for source in candidates), last='or')}. Choose with "
        f"{listing((_override(table, column, source) for source in candidates[:4]), last='or')}."
    )


def _not_found(table: Table, column: Column, found: dict[str, SourceColumn]) -> InputError:
    roles = {source: f" (taken as {name})" for name, source in found.items()}
    present = listing((quoted(label) + roles.get(source, "") for source, label in table.labels.items()), 20)
    free = [source for source in table.columns if source not in roles and source is not table.index]
    fitting = [source for source in free if source.is_mostly_numbers == (column.kind == "number")]
    example = (fitting or [source for source in table.columns if source.is_mostly_numbers] or table.columns)[
        0
    ]
    return InputError(
        f"{table.request.label} has no column for {column.name}. It has {present}. Name a column "
        f"{listing(map(repr, column.all_names[:5]), last='or')}, or choose one as in "
        f"{_override(table, column, example)}."
    )
