"""Wavenumbers and frequencies."""

from spectrakit.io.tables.columns.names import name_key

MHZ_PER_WAVENUMBER = 29979.2458
WAVENUMBER = "cm-1"
#: Each unit, in cm⁻¹.
SIZES = {WAVENUMBER: 1.0} | {
    name: size / MHZ_PER_WAVENUMBER
    for name, size in {"THz": 1e6, "GHz": 1e3, "MHz": 1.0, "kHz": 1e-3, "Hz": 1e-6}.items()
}
_SPELLINGS = {name_key(name): name for name in SIZES}
_SPELLINGS |= dict.fromkeys(["1cm", "cm", "wavenumber", "wavenumbers", "wn", "kayser"], WAVENUMBER)


def known_unit(text: str) -> str | None:
    """The key in `SIZES` that `text` spells."""
    return _SPELLINGS.get(name_key(text))


def factor(source: str, target: str) -> float:
    return 1.0 if source == target else SIZES[source] / SIZES[target]


def shown(unit: str) -> str:
    return "cm⁻¹" if unit == WAVENUMBER else unit
