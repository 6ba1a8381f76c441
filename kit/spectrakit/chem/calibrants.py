"""The ions of common calibrants, as formulae."""

import functools
from collections.abc import Iterator
from typing import Literal

from spectrakit.chem.formulae import ion_mz

Calibrant = Literal[
    "PFK", "PFTBA", "sodium formate", "caesium iodide", "tuning mix", "leucine enkephalin", "siloxanes"
]
#: Other names that they go by.
_ALIASES = {
    "PFK": ("perfluorokerosene", "perfluorokerosine"),
    "PFTBA": ("FC-43", "perfluorotributylamine", "heptacosa"),
    "sodium formate": ("Na formate", "HCOONa", "NaFA"),
    "caesium iodide": ("cesium iodide", "CsI"),
    "tuning mix": ("tune mix", "phosphazene", "phosphazenes", "phosphazene tuning mix", "ESI-L"),
    "leucine enkephalin": ("LeuEnk",),
    "siloxanes": ("siloxane", "polysiloxane"),
}


def usual_name(name: str) -> str:
    """`name` itself if it is not known."""
    for usual, others in _ALIASES.items():
        if _letters(name) in map(_letters, (usual, *others)):
            return usual
    return name


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


@functools.cache
def calibrant_ions(name: str, is_negative: bool) -> tuple[tuple[str, float], ...]:
    """The formula and m/z of each singly charged ion, in order of m/z."""
    formulae = _anions(name) if is_negative else _cations(name)
    ions = [(formula, ion_mz(formula, -1 if is_negative else 1)) for formula in formulae]
    return tuple(sorted(ions, key=lambda ion: ion[1]))


def _formula(**counts: int) -> str:
    return "".join(f"{symbol}{count if count > 1 else ''}" for symbol, count in counts.items() if count)


def _fluorocarbons() -> Iterator[str]:
    for n in range(1, 25):
        yield from (_formula(C=n, F=2 * n + more) for more in (1, 0, -1, -2, -3, -5) if 2 * n + more > 0)


def _cations(name: str) -> list[str]:
    return {
        "PFK": list(_fluorocarbons()),
        "PFTBA": [
            *("CF3", "C2F4", "C2F5", "C3F5", "C3F7", "C4F9"),
            *("C5F10N", "C8F16N", "C9F18N", "C9F20N", "C12F24N"),
        ],
        "sodium formate": [f"Na(HCOONa){n}" for n in range(1, 45)],
        "caesium iodide": ["Cs", *(f"Cs(CsI){n}" for n in range(1, 40))],
        "tuning mix": [
            "C5H12NO2",
            *(_formula(C=6 * n, H=19, F=12 * (n - 1), N=3, O=6, P=3) for n in range(1, 10)),
        ],
        "leucine enkephalin": ["C28H38N5O7"],
        "siloxanes": [_formula(C=2 * n, H=6 * n + 1, O=n, Si=n) for n in range(4, 13)],
    }[name]


def _anions(name: str) -> list[str]:
    return {
        "PFK": list(_fluorocarbons()),
        "sodium formate": ["HCOO", *(f"HCOO(HCOONa){n}" for n in range(1, 45))],
        "caesium iodide": ["I", *(f"I(CsI){n}" for n in range(1, 40))],
        # Trifluoroacetate, two triazines, and the phosphazenes with trifluoroacetate.
        "tuning mix": [
            *("C2F3O2", "C6HF9N3O", "C12HF21N3O"),
            *(_formula(C=6 * n + 2, H=18, F=12 * n - 9, N=3, O=8, P=3) for n in range(3, 10)),
        ],
        "leucine enkephalin": ["C28H36N5O7"],
    }.get(name, [])
