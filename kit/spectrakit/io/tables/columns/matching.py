"""Declare the columns that an analysis wants, and match a name with a table's headings."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted, suggestion
from spectrakit.io.tables.columns.names import name_key, split_unit
from spectrakit.io.tables.table import SourceColumn, Table


@dataclass(frozen=True)
class Column:
    """One column that a `TableInput` may have.

    Names are matched without regard to case, spaces, punctuation or a trailing unit, so that
    ``Column("flight_time")`` finds ``Flight time (µs)``.

    Parameters
    ----------
    name : str
        What the analysis and ``read_options`` call it.
    kind : {"number", "text"}
        What its cells hold.
    required : bool
        Whether a table without it is refused.
    synonyms : tuple of str
        Other names for it, tried once every column has looked for its own name.
    fallbacks : tuple of str
        Names that may as well mean another column, tried last and by optional columns first.
        If `name` is among them, it too is tried only then.
    allow_missing : bool
        Whether a cell may be blank. A blank number becomes NaN. Optional text may always be blank.
    incidental : bool
        Whether no result depends on it, so that a doubtful column is left out with a finding.
    unit_names : tuple of str
        Those of its names that are a unit too, such as ``"MHz"``. Such a heading gives the column its unit.
    by_order : bool
        Whether a table without names may supply it, by the order of its columns.

    Examples
    --------
    >>> position = sk.Column("position", synonyms=("distance", "x"))
    >>> label = sk.Column("label", kind="text", required=False)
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
        """Its name, its synonyms and its fallbacks, each once."""
        return tuple(dict.fromkeys((self.name, *self.synonyms, *self.fallbacks)))


def is_named(heading: str, names: Iterable[str]) -> bool:
    """Whether `heading`, with or without its unit, is one of `names`."""
    without_unit, _ = split_unit(heading)
    keys = {name_key(heading), name_key(without_unit)} - {""}
    return any(name_key(name) in keys for name in names)


def pick_column(table: Table, choice: int | str) -> SourceColumn:
    """The column that the user chose by name, or by its number from 0.

    A number arrives as text from a command line, so ``"2"`` is the third column if none has that name.
    """
    label = table.request.label
    if isinstance(choice, str):
        candidates = _columns_called(table, choice)
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            numbers = listing(map(table.columns.index, candidates), last="or")
            raise InputError(
                f"{label} has {len(candidates)} columns called {quoted(choice)}. "
                f"Give the number of one instead: {numbers}."
            )
        is_column_number = choice in map(str, range(len(table.columns)))
        if not is_column_number:
            advice = suggestion(choice, table.labels.values())
            raise InputError(f"{label} has no column {quoted(choice)}. {advice}")

    number = int(choice)
    if not 0 <= number < len(table.columns):
        raise InputError(
            f"{label} has no column number {choice}. It has "
            f"{counted(len(table.columns), 'column')}, numbered from 0."
        )
    return table.columns[number]


def _columns_called(table: Table, name: str) -> list[SourceColumn]:
    """The columns with exactly this heading, or else this label (``mz.1``), or else a heading like it."""
    with_heading = [column for column in table.columns if column.name == name]
    if with_heading:
        return with_heading
    with_label = [column for column in table.columns if table.labels[column] == name]
    if with_label:
        return with_label
    return [column for column in table.columns if is_named(column.name, [name])]
