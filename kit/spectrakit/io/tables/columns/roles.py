"""Decide which of a table's columns supplies each column that an analysis wants.

Throughout, a `column` is what the analysis declared, and a `source` is a column of the table. `matched` maps
the name of each column to its source, and grows as they are found.
"""

from collections.abc import Iterator, Sequence

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.io.tables.columns.matching import Column, is_named, pick_column
from spectrakit.io.tables.columns.names import split_unit
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.units import is_relative

Matched = dict[str, SourceColumn]

_CHOICES_SHOWN = 4
_NAMES_SHOWN = 5
_HEADINGS_SHOWN = 20


def match_columns(table: Table, wanted: Sequence[Column]) -> tuple[Matched, list[Finding]]:
    """The table's source for each of the `wanted` that it has, and findings for those that were inferred.

    The choices in the option `columns` come first, and a choice of None leaves an optional column out. The
    rest are matched by name, or by order if the table has no names. A required column that is not found
    raises `InputError`.
    """
    choices = table.request.options.columns
    matched = {name: pick_column(table, choice) for name, choice in choices.items() if choice is not None}
    declined = {name for name, choice in choices.items() if choice is None}
    wanted = [column for column in wanted if column.required or column.name not in declined]

    if table.has_names:
        findings = _match_by_name(table, wanted, matched)
    else:
        findings = _match_by_order(table, wanted, matched)
    for column in wanted:
        if column.required and column.name not in matched:
            raise _not_found_error(table, column, matched)
    return matched, findings


def left_out(column: Column, reason: InputError) -> Finding:
    """The finding that takes the place of an error in a column on which no result depends."""
    return Finding("info", "column_left_out", f"{column.name} is left out. {reason.message}", reason.fix)


def _match_by_name(table: Table, wanted: Sequence[Column], matched: Matched) -> list[Finding]:
    """Add to `matched` by the table's headings. A match by anything but a column's own name is a finding.

    Two headings that fit one column equally well raise `InputError`, unless that column is incidental.
    """
    inferred: list[Column] = []
    left_out_findings: dict[str, Finding] = {}
    for column, names in _names_in_order_of_trial(wanted):
        if not names or column.name in matched or column.name in left_out_findings:
            continue
        candidates = _free_sources_named(table, names, matched)
        if len(candidates) == 1:
            matched[column.name] = candidates[0]
            if not is_named(candidates[0].name, [column.name]):
                inferred.append(column)
        elif candidates:
            error = _ambiguous_column_error(table, column, candidates)
            if not column.incidental:
                raise error
            left_out_findings[column.name] = left_out(column, error)

    main = next((column for column in wanted if column.required), wanted[0])
    if main.name not in matched:
        data_sources = [source for source in table.columns if source is not table.index]
        if len(data_sources) == 1 and data_sources[0] not in matched.values():
            # The only column of a table is the main one, whatever it is called.
            matched[main.name] = data_sources[0]
            inferred.append(main)
        elif rival := _rival_for_fallback(table, main, wanted, matched):
            matched[main.name] = matched.pop(rival.name)
            inferred = [column for column in inferred if column is not rival]
            inferred.append(main)

    findings = list(left_out_findings.values())
    for column in inferred:
        heading = table.labels[matched[column.name]]
        message = f"{table.request.label}: took the column {quoted(heading)} as {column.name}."
        findings.append(Finding("info", "column_inferred", message))
    return findings


def _names_in_order_of_trial(wanted: Sequence[Column]) -> Iterator[tuple[Column, Sequence[str]]]:
    """Every column's own name, then the synonyms, and last the fallbacks, those of optional columns first."""
    for column in wanted:
        if not is_named(column.name, column.fallbacks):
            yield column, [column.name]
    for column in wanted:
        yield column, column.synonyms
    for column in sorted(wanted, key=lambda column: column.required):
        yield column, column.fallbacks


def _free_sources(table: Table, matched: Matched) -> list[SourceColumn]:
    return [source for source in table.columns if source not in matched.values()]


def _free_sources_named(table: Table, names: Sequence[str], matched: Matched) -> list[SourceColumn]:
    """The sources not yet matched that have one of these names.

    ``I %`` beside ``I``, or ``mass_ppm`` beside ``mass``, is derived from it and is passed over.
    """
    named = [source for source in _free_sources(table, matched) if is_named(source.name, names)]
    absolute = [source for source in named if not is_relative(split_unit(source.name)[1])]
    return absolute or named


def _rival_for_fallback(
    table: Table, main: Column, wanted: Sequence[Column], matched: Matched
) -> Column | None:
    """An optional column that took a heading which the `main` one, having no other, needs back.

    The heading must be a mere fallback for both, and the user must not have chosen it.
    """
    for column in wanted:
        if column.required or column.name not in matched or column.name in table.request.options.columns:
            continue
        heading = matched[column.name].name
        is_fallback_of_both = is_named(heading, main.fallbacks) and is_named(heading, column.fallbacks)
        if is_fallback_of_both and not is_named(heading, column.synonyms):
            return column
    return None


def _match_by_order(table: Table, wanted: Sequence[Column], matched: Matched) -> list[Finding]:
    """Add to `matched` from a table without names.

    Each column, the required ones first, takes the leftmost free source of its kind: numbers or text.
    A source that runs 1, 2, 3… is passed over if there are enough numbers without it.
    """
    wanted = [column for column in wanted if column.by_order]
    if table.is_in_memory and not matched:
        _refuse_transposed(table, wanted)

    free = _free_sources(table, matched)
    unmatched = [column for column in wanted if column.name not in matched]
    numbers_needed = sum(column.required and column.kind == "number" for column in unmatched)
    if table.index in free and sum(source.is_mostly_numbers for source in free) > numbers_needed:
        free.remove(table.index)

    is_single = len(table.columns) == 1
    taken: dict[str, int] = {}
    for column in sorted(unmatched, key=lambda column: not column.required):
        # A single source is taken whatever its kind. If it is wrong, its cells give the better message.
        fitting = free if is_single else [source for source in free if _is_of_kind(source, column)]
        if fitting:
            source = fitting[0]
            matched[column.name] = source
            taken[column.name] = table.columns.index(source)
            free.remove(source)

    if not taken or (table.is_in_memory and is_single):
        return []
    # Of two columns, one that counts 1, 2, 3 may be a channel number rather than an index.
    is_index_skipped = table.index is not None and table.index not in matched.values()
    skipped_one_of_two = is_index_skipped and len(table.columns) == 2
    has_unused_numbers = any(source.is_mostly_numbers for source in free)
    return [_by_order_finding(table, taken, is_doubtful=skipped_one_of_two or has_unused_numbers)]


def _refuse_transposed(table: Table, wanted: Sequence[Column]) -> None:
    """``[positions, intensities]`` is two long rows, though it was surely meant as two columns."""
    if len(table.columns) > max(len(table.rows), len(wanted)):
        raise InputError(
            f"{table.request.label} has {counted(len(table.rows), 'row')} of {len(table.columns)} values. If "
            f"those are columns, transpose it or name them, as in {{{wanted[0].name!r}: values}}."
        )


def _is_of_kind(source: SourceColumn, column: Column) -> bool:
    return source.is_mostly_numbers == (column.kind == "number")


def _by_order_finding(table: Table, taken: dict[str, int], *, is_doubtful: bool) -> Finding:
    """Say which number each column was `taken` from. The fix states those numbers, for the user to change."""
    request = table.request
    roles = listing(f"column {number} as {name}" for name, number in taken.items())
    message = f"{request.label} has no column names, so it was read by order, counting from 0: {roles}."
    fix = request.fix(columns={**request.options.columns, **taken})
    if not fix:
        message += f" To choose, pass the numbers as in {request.override(columns=taken)}."
    return Finding("warning" if is_doubtful else "info", "columns_by_order", message, fix)


def _code_to_choose(table: Table, column: Column, source: SourceColumn) -> str:
    """The Python that takes `source` as `column`: by its heading if no other has it, or else by number."""
    is_unique = sum(other.name == source.name for other in table.columns) == 1
    choice = source.name if source.name and is_unique else table.columns.index(source)
    request = table.request
    return request.override(columns={**request.options.columns, column.name: choice})


def _ambiguous_column_error(table: Table, column: Column, candidates: Sequence[SourceColumn]) -> InputError:
    headings = [quoted(source.name) for source in candidates]
    choices = [_code_to_choose(table, column, source) for source in candidates[:_CHOICES_SHOWN]]
    return InputError(
        f"{table.request.label}: {column.name} could be the column {listing(headings, last='or')}. "
        f"Choose with {listing(choices, last='or')}."
    )


def _not_found_error(table: Table, column: Column, matched: Matched) -> InputError:
    """List what the table has, and show how to choose the likeliest: a free source of the right kind."""
    role_of = {source: name for name, source in matched.items()}
    present = []
    for source, label in table.labels.items():
        role = f" (taken as {role_of[source]})" if source in role_of else ""
        present.append(quoted(label) + role)

    free = [source for source in _free_sources(table, matched) if source is not table.index]
    fitting = [source for source in free if _is_of_kind(source, column)]
    numeric = [source for source in table.columns if source.is_mostly_numbers]
    examples = fitting or numeric or table.columns
    names = listing(map(repr, column.all_names[:_NAMES_SHOWN]), last="or")
    return InputError(
        f"{table.request.label} has no column for {column.name}. It has {listing(present, _HEADINGS_SHOWN)}. "
        f"Name a column {names}, or choose one as in {_code_to_choose(table, column, examples[0])}."
    )
