"""The ions of common calibrants, as formulae."""

import functools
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
# fmt: off
_PFTBA_CATIONS = (
    "CF3", "C2F4", "C2F5", "C3F5", "C3F7", "C4F9", "C5F10N", "C8F16N", "C9F18N", "C9F20N", "C12F24N",
)
# fmt: on


def usual_name(name: str) -> str:
    """Our name for a calibrant, such as ``"PFTBA"`` for ``"fc43"``. An unknown one is returned as it is."""
    for usual, aliases in _ALIASES.items():
        if _name_key(name) in map(_name_key, (usual, *aliases)):
            return usual
    return name


@functools.cache
def calibrant_ions(name: str, is_negative: bool) -> tuple[tuple[str, float], ...]:
    """The formula and m/z of each singly charged ion, in order of m/z. Some calibrants list no anions."""
    formulae = _anions(name) if is_negative else _cations(name)
    charge = -1 if is_negative else 1
    mz_of = {formula: ion_mz(formula, charge) for formula in formulae}
    return tuple((formula, mz_of[formula]) for formula in sorted(formulae, key=mz_of.__getitem__))


def _cations(name: str) -> list[str]:
    protonated_betaine = "C5H12NO2"
    protonated_phosphazenes = [_formula(C=6 * n, H=19, F=12 * (n - 1), N=3, O=6, P=3) for n in range(1, 10)]
    protonated_cyclosiloxanes = [_formula(C=2 * n, H=6 * n + 1, O=n, Si=n) for n in range(4, 13)]
    by_calibrant = {
        "PFK": _fluorocarbons(),
        "PFTBA": list(_PFTBA_CATIONS),
        "sodium formate": [f"Na(HCOONa){n}" for n in range(1, 45)],
        "caesium iodide": ["Cs"] + [f"Cs(CsI){n}" for n in range(1, 40)],
        "tuning mix": [protonated_betaine, *protonated_phosphazenes],
        "leucine enkephalin": ["C28H38N5O7"],
        "siloxanes": protonated_cyclosiloxanes,
    }
    return by_calibrant[name]


def _anions(name: str) -> list[str]:
    trifluoroacetate = "C2F3O2"
    triazines = ["C6HF9N3O", "C12HF21N3O"]
    phosphazenes_with_trifluoroacetate = [
        _formula(C=6 * n + 2, H=18, F=12 * n - 9, N=3, O=8, P=3) for n in range(3, 10)
    ]
    by_calibrant = {
        "PFK": _fluorocarbons(),
        "sodium formate": ["HCOO"] + [f"HCOO(HCOONa){n}" for n in range(1, 45)],
        "caesium iodide": ["I"] + [f"I(CsI){n}" for n in range(1, 40)],
        "tuning mix": [trifluoroacetate, *triazines, *phosphazenes_with_trifluoroacetate],
        "leucine enkephalin": ["C28H36N5O7"],
    }
    return by_calibrant.get(name, [])


def _fluorocarbons() -> list[str]:
    """The fragments of perfluorokerosene: the saturated C(n)F(2n+1), and five series with less fluorine."""
    formulae = []
    for carbons in range(1, 25):
        for offset in (1, 0, -1, -2, -3, -5):
            fluorines = 2 * carbons + offset
            if fluorines > 0:
                formulae.append(_formula(C=carbons, F=fluorines))
    return formulae


def _formula(**counts: int) -> str:
    """``"CF3"`` for ``C=1, H=0, F=3``."""
    parts = [symbol if count == 1 else f"{symbol}{count}" for symbol, count in counts.items() if count]
    return "".join(parts)


def _name_key(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
