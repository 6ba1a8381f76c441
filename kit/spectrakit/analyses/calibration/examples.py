"""The three photographic plates of Jardim, Tables 2.1 to 2.3, and a synthetic raw trace."""

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled


def _plate(letter: str, references: str) -> dict[str, object]:
    folder = bundled("data-samples", "jardim-1975")
    return {
        "peaks": folder / f"plate_{letter}_lines.csv",
        "references": folder / f"plate_{letter}_{references}.csv",
    }


#: Five peaks of the synthetic trace, as a user would read them off it.
_NAMED = {"CF3": 7595.9, "C2F5": 9937.0, "C3F7": 11819.0, "C5F9": 13798.6, "C6F11": 15207.4}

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
    Example(
        "plate_E_matched",
        "Plate E from its five references of 1975, with PFK matched",
        _plate("E", "knots"),
        {"calibrant": "PFK", "elements": "C30 H62 F25 O2"},
    ),
    Example(
        "raw_tof",
        "A synthetic raw trace of caffeine and PFK, from five named peaks to formulae",
        {"peaks": bundled("data-samples", "synthetic", "raw_tof.csv")},
        {"calibrant": "PFK", "named_peaks": _NAMED, "elements": "C8 H12 N4 O2 F11 [13C]1"},
    ),
)
