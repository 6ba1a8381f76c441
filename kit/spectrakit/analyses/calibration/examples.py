"""The three photographic plates of Jardim (1975), Tables 2.1 to 2.3."""

from spectrakit.core.examples import Example
from spectrakit.core.files import bundled


def _plate(letter: str, references: str) -> dict[str, object]:
    folder = bundled("data-samples", "jardim-1975")
    return {
        "peaks": folder / f"plate_{letter}_lines.csv",
        "references": folder / f"plate_{letter}_{references}.csv",
    }


EXAMPLES = (
    *(
        Example(
            f"plate_{letter}", f"Jardim's plate {letter}, on all its references", _plate(letter, "references")
        )
        for letter in "EFG"
    ),
    *(
        Example(
            f"plate_{letter}_1975",
            f"Plate {letter} as in 1975: a spline through five references",
            _plate(letter, "knots"),
            {"model": "spline"},
        )
        for letter in "EFG"
    ),
)
