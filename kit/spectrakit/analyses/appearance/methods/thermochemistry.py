"""Equations 3 to 8 of the thesis, for AB → A⁺ + B."""

from collections.abc import Sequence

from spectrakit.chem.energies import Energy
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted

Given = Energy | float | Sequence[float] | None

#: Each quantity's symbol, and where it comes from.
QUANTITIES = {
    "bond_energy": ("D(A−B)", "AE − IE(A), eq. 3"),
    "bond_energy_from_heats": ("D(A−B)", "ΔHf(A) + ΔHf(B) − ΔHf(AB), eq. 7"),
    "ion_bond_energy": ("D(A⁺−B)", "AE − IE(AB), eq. 8"),
    "ion_heat": ("ΔHf(A⁺)", "AE − ΔHf(B) + ΔHf(AB), eq. 5"),
    "fragment_ie": ("IE(A)", "ΔHf(A⁺) − ΔHf(A), eq. 6"),
    "parent_heat": ("ΔHf(AB)", "ΔHf(A) + ΔHf(B) − D(A−B), eq. 7"),
    "parent_ion_heat": ("ΔHf(AB⁺)", "IE(AB) + ΔHf(AB), eq. 6"),
}


def as_energy(given: Given, unit: str) -> Energy | None:
    if given is None or isinstance(given, Energy):
        return given
    try:
        value, error = (*given, 0.0)[:2] if isinstance(given, list | tuple) else (given, 0.0)
        return Energy(float(value), float(error), unit)  # type: ignore[arg-type]
    except (TypeError, ValueError) as fault:
        if isinstance(fault, InputError):
            raise
        raise InputError(f"{quoted(given)} is not a number, a (value, error) pair or an Energy.") from None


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
    """Whatever follows from the values given, for AB → A⁺ + B. The results are in `heat_unit`.

    Each value is an `Energy`, a number, or a pair with its error. AE(A⁺), IE(A) and IE(AB) are in eV, and
    the heats of formation of AB, A, B and A⁺ in `heat_unit`. What rests on the appearance energy is a bound.
    """
    measured, ie_a, ie_ab = (as_energy(each, "eV") for each in (appearance_energy, fragment_ie, parent_ie))
    heats = (parent_heat, fragment_heat, neutral_heat, ion_heat)
    heat_ab, heat_a, heat_b, heat_ion = (as_energy(each, heat_unit) for each in heats)
    limit, found = measured and measured.upper_bound(), {}
    if heat_ion and heat_a and not ie_a:
        ie_a = found["fragment_ie"] = heat_ion - heat_a
    if limit and ie_a:
        found["bond_energy"] = limit - ie_a
    if limit and ie_ab:
        found["ion_bond_energy"] = limit - ie_ab
    if limit and heat_b and heat_ab:
        found["ion_heat"] = limit - heat_b + heat_ab
        if heat_a and not ie_a:
            found["fragment_ie"] = found["ion_heat"] - heat_a
    if heat_a and heat_b and heat_ab:
        found["bond_energy_from_heats"] = heat_a + heat_b - heat_ab
    elif heat_a and heat_b and "bond_energy" in found:
        found["parent_heat"] = heat_a + heat_b - found["bond_energy"]
    if ie_ab and heat_ab:
        found["parent_ion_heat"] = ie_ab + heat_ab
    return {name: found[name].to(heat_unit) for name in QUANTITIES if name in found}
