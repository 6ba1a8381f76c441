"""How large a table may be. Each limit is far above real use and is checked before the costly work."""

from spectrakit.core.errors import InputError

MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 40_000_000
MAX_WORKBOOK_BYTES = 500_000_000
# A text column is an array of fixed width, so its longest cell sets the size of every cell.
MAX_TEXT_COLUMN_CHARACTERS = 200_000_000
# Titles and column names are looked for in this many rows.
SAMPLE_ROWS = 1000


def check_size(label: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table that is known to have at least this many rows, columns or cells."""
    sizes = (
        ("rows", rows, MAX_ROWS),
        ("columns", columns, MAX_COLUMNS),
        ("cells", max(cells, rows * columns), MAX_CELLS),
    )
    for noun, size, limit in sizes:
        if size > limit:
            raise InputError(f"{label} has more than {limit:,} {noun}, which is the limit. Split it.")
