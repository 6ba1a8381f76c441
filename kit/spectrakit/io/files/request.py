"""What the caller asked the reader for, and how to tell that caller to ask differently."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.wording import listing


@dataclass(frozen=True)
class Request:
    """One reading of one source.

    Attributes
    ----------
    label
        What messages call the source.
    options
        What the caller stated instead of leaving it to be inferred.
    input_name
        The analysis's input that is being read, or None for `read_table`.
    is_wanted
        Whether a name is that of a wanted column, which helps to tell a header from a title.
        It is None if the caller takes whatever columns there are.
    row_word
        What the source's rows are called.
    """

    label: str
    options: ReadOptions
    input_name: str | None = None
    is_wanted: Callable[[str], bool] | None = None
    row_word: str = "line"

    def wants(self, name: str) -> bool:
        """Whether `name` is that of a wanted column. It is not if the caller names none."""
        return self.is_wanted is not None and self.is_wanted(name)

    def override(self, **options: object) -> str:
        """The Python that sets these options, ready to paste, for a message that offers a choice.

        It is ``header=0`` for `read_table`, and ``read_options={"peaks": {"header": 0}}`` for an analysis.
        """
        if self.input_name is None:
            return ", ".join(f"{name}={_literal(value)}" for name, value in options.items())
        return f"read_options={_literal({self.input_name: options})}"

    def fix(self, **options: object) -> dict[str, object]:
        """These options as the `fix` of a finding or an error. It is empty outside an analysis."""
        if self.input_name is None:
            return {}
        return {f"read_options.{self.input_name}.{name}": value for name, value in options.items()}

    def locate(self, rows: Iterable[int]) -> str:
        """Such as ``"peaks.csv, lines 4 and 9"``."""
        numbers = list(rows)
        noun = f"{self.row_word}s" if len(numbers) > 1 else self.row_word
        return f"{self.label}, {noun} {listing(numbers)}"


def _literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
