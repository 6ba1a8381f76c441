"""The reference gases."""

import re

#: Ionisation energies in eV.
GASES = {"He": 24.5874, "Ne": 21.5645, "Ar": 15.7596, "Kr": 13.9996, "Xe": 12.1298}
_NAMES = {"helium": "He", "neon": "Ne", "argon": "Ar", "krypton": "Kr", "xenon": "Xe"}
_NAMES |= {symbol.casefold(): symbol for symbol in GASES}


def gas_named(text: str) -> str | None:
    """The symbol for ``"argon"``, ``"AR"`` or ``"40Ar+"``."""
    return _NAMES.get(re.sub(r"^\d+|[+⁺]$", "", text.strip()).casefold())
