"""Sort a source's rows into titles, header, units, data, comments and footers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from spectrakit.io.files.request import Request
from spectrakit.io.tables.layout.edges import first_data_line, first_footer
from spectrakit.io.tables.layout.header import infer_header, is_units_row, stated_header
from spectrakit.io.tables.layout.shape import Shape
from spectrakit.io.tables.table import no_rows_error
from spectrakit.io.tables.text.rows import Row


@dataclass
class Layout:
    """Where everything is. Each row of the source is in exactly one place.

    Attributes
    ----------
    shape
        What a typical row of the body looks like.
    body
        The rows of data.
    header, units
        The row of names and the row of units under it, if the table has them.
    titles, footers
        What stands above and below the table.
    comments
        Rows behind a comment mark, and ruled lines, wherever they stand.
    repeats
        Copies of the header or the units among the data.
    """

    shape: Shape
    body: list[Row]
    header: Row | None = None
    units: Row | None = None
    titles: list[Row] = field(default_factory=list)
    comments: list[Row] = field(default_factory=list)
    repeats: list[Row] = field(default_factory=list)
    footers: list[Row] = field(default_factory=list)

    @property
    def heading_rows(self) -> list[Row]:
        """The header and the units, as far as the table has them."""
        return [row for row in (self.header, self.units) if row is not None]


def find_layout(rows: Sequence[Row], request: Request, separator: str | None) -> Layout:
    """Sort the rows. A doubtful row stays in the body, where it gives an error rather than vanish.

    `separator` is the one at which the rows were cut, and is None for a sheet.
    """
    layout = _divide_at_header(rows, request, separator)
    if layout.header:
        if layout.body and is_units_row(layout.body[0], layout.shape):
            layout.units = layout.body.pop(0)
        _set_repeats_aside(layout)

    footers_start = first_footer(layout.body, layout.shape, separator)
    layout.footers = layout.body[footers_start:]
    layout.body = layout.body[:footers_start]
    if not layout.body:
        raise no_rows_error(request)
    return layout


def _divide_at_header(rows: Sequence[Row], request: Request, separator: str | None) -> Layout:
    """A first layout, whose body is everything below the header except the comments."""
    content = [row for row in rows if not row.is_comment]
    comments = [row for row in rows if row.is_comment]

    # The option is a line's number, 0 for no header, or None to infer it.
    stated_line = request.options.header
    header = None
    possible_data = content
    if stated_line:
        header = stated_header(rows, stated_line, request, separator)
        possible_data = [row for row in content if row.line > stated_line]
    if not possible_data:
        raise no_rows_error(request)

    shape = Shape.of(possible_data)
    first_typical = next((at for at, row in enumerate(possible_data) if shape.is_typical(row)), None)
    if stated_line is None:
        header = infer_header(content, comments, first_typical, shape, request, separator)

    if header:
        header_line = header.line
        body_line = header.line + 1
    else:
        header_line = None
        body_line = first_data_line(content, first_typical or 0, shape)
    return Layout(
        shape=shape,
        body=[row for row in content if row.line >= body_line],
        header=header,
        titles=[row for row in content if row.line < body_line and row.line != header_line],
        comments=[row for row in comments if row.line != header_line],
    )


def _set_repeats_aside(layout: Layout) -> None:
    """Files that were joined, or printed in pages, repeat the header and the units."""
    headings = [row.cells for row in layout.heading_rows]
    layout.repeats = [row for row in layout.body if row.cells in headings]
    if layout.repeats:
        layout.body = [row for row in layout.body if row.cells not in headings]
