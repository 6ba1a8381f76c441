"""Equations 3 to 8 of Jardim's thesis, for AB → A⁺ + B."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from spectrakit.chem.energies import Energy
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted

Given = Energy | float | Sequence[float] | None


class Quantity(NamedTuple):
    """What a derived quantity is called, and where it comes from."""

    symbol: str
    equation: str


#: In the order in which they are reported.
QUANTITIES = {
    "bond_energy": Quantity("D(A−B)", "AE − IE(A), eq. 3"),
    "bond_energy_from_heats": Quantity("D(A−B)", "ΔHf(A) + ΔHf(B) − ΔHf(AB), eq. 7"),
    "ion_bond_energy": Quantity("D(A⁺−B)", "AE − IE(AB), eq. 8"),
    "ion_heat": Quantity("ΔHf(A⁺)", "AE − ΔHf(B) + ΔHf(AB), eq. 5"),
    "fragment_ie": Quantity("IE(A)", "ΔHf(A⁺) − ΔHf(A), eq. 6"),
    "parent_heat": Quantity("ΔHf(AB)", "ΔHf(A) + ΔHf(B) − D(A−B), eq. 7"),
    "parent_ion_heat": Quantity("ΔHf(AB⁺)", "IE(AB) + ΔHf(AB), eq. 6"),
}


def _as_energy(given: Given, unit: str) -> Energy | None:
    if given is None or isinstance(given, Energy):
        return given
    parts: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    try:
        value = float(parts[0])
        error = float(parts[1]) if len(parts) > 1 else 0.0
    except (IndexError, TypeError, ValueError):
        raise InputError(f"{quoted(given)} is not a number, a (value, error) pair or an Energy.") from None
    return Energy(value, error, unit)


def thermochemistry(
    appearance_energy: Given = None,
    *,
    fragment_ie: Given = None,
    parent_ie: Given = None,
    parent_heat: Given = None,
    fragment_heat: Given = None,
    neutral_heat: Given = None,
    ion_heat: Given = None,
    heat_unit: str = "kJ/mol",
) -> dict[str, Energy]:
    """Derive whatever follows from the values given, for AB → A⁺ + B.

    Each value is an `Energy`, a number, or a number and its standard deviation. What rests on the appearance
    energy is a bound, since the fragments may carry off excess energy.

    Parameters
    ----------
    appearance_energy
        AE(A⁺), in eV.
    fragment_ie, parent_ie
        The ionisation energies IE(A) and IE(AB), in eV.
    parent_heat, fragment_heat, neutral_heat, ion_heat
        The heats of formation ΔHf of AB, A, B and A⁺, in `heat_unit`.
    heat_unit
        ``"kJ/mol"``, ``"kcal/mol"`` or ``"eV"``.

    Returns
    -------
    dict of str to Energy
        Those of the following that can be found, in `heat_unit`, with the numbers of Jardim's equations.

        - ``bond_energy``: D(A−B) ≤ AE − IE(A) (3)
        - ``bond_energy_from_heats``: D(A−B) = ΔHf(A) + ΔHf(B) − ΔHf(AB) (7)
        - ``ion_bond_energy``: D(A⁺−B) ≤ AE − IE(AB) (8)
        - ``ion_heat``: ΔHf(A⁺) ≤ AE − ΔHf(B) + ΔHf(AB) (5)
        - ``fragment_ie``, unless it is given: IE(A) = ΔHf(A⁺) − ΔHf(A) (6)
        - ``parent_heat``, unless it is given: ΔHf(AB) ≥ ΔHf(A) + ΔHf(B) − D(A−B) (7)
        - ``parent_ion_heat``: ΔHf(AB⁺) = IE(AB) + ΔHf(AB) (6)

    Raises
    ------
    InputError
        If a value is none of the three kinds, or the unit is unknown.
    """
    measured = _as_energy(appearance_energy, "eV")
    ie_a = _as_energy(fragment_ie, "eV")
    ie_ab = _as_energy(parent_ie, "eV")
    heat_ab = _as_energy(parent_heat, heat_unit)
    heat_a = _as_energy(fragment_heat, heat_unit)
    heat_b = _as_energy(neutral_heat, heat_unit)
    heat_ion = _as_energy(ion_heat, heat_unit)
    limit = measured.upper_bound() if measured else None

    derived = {}
    if heat_ion and heat_a and not ie_a:
        ie_a = heat_ion - heat_a
        derived["fragment_ie"] = ie_a
    if limit and ie_a:
        derived["bond_energy"] = limit - ie_a
    if limit and ie_ab:
        derived["ion_bond_energy"] = limit - ie_ab
    if limit and heat_b and heat_ab:
        derived["ion_heat"] = limit - heat_b + heat_ab
        if heat_a and not ie_a:
            derived["fragment_ie"] = derived["ion_heat"] - heat_a
    if heat_a and heat_b and heat_ab:
        derived["bond_energy_from_heats"] = heat_a + heat_b - heat_ab
    elif heat_a and heat_b and "bond_energy" in derived:
        derived["parent_heat"] = heat_a + heat_b - derived["bond_energy"]
    if ie_ab and heat_ab:
        derived["parent_ion_heat"] = ie_ab + heat_ab
    return {name: derived[name].to(heat_unit) for name in QUANTITIES if name in derived}
