"""Tell which of a table's curves is the ion's, and which the reference's. None is a table's only curve."""

from spectrakit.analyses.appearance.methods.gases import gas_named
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing, quoted, suggestion

_REFERENCE_WORDS = ("reference", "ref", "calibrant", "calibration", "standard")


def names_in(table: InputData) -> list[str]:
    """The names in the column ``curve``, in their order."""
    return list(dict.fromkeys(table.data["curve"].values.tolist())) if "curve" in table.data else []


def is_reference_word(name: str) -> bool:
    return name.casefold() in _REFERENCE_WORDS


def reference_among(table: InputData, gas: str | None, ion: str | None) -> str | None:
    """Of several curves, the one named for `gas`, or else as a reference, or else for any noble gas."""
    names = names_in(table)
    if len(names) < 2:
        return None
    others = [name for name in names if name != ion]
    of_that_gas = [name for name in others if gas and gas_named(name) == gas]
    called_reference = [name for name in others if is_reference_word(name)]
    of_any_gas = [name for name in others if gas_named(name)]
    candidates = of_that_gas or called_reference or of_any_gas
    if len(candidates) > 1:
        raise InputError(
            f"{table.label} has the gases {listing(map(quoted, candidates))}. Choose reference_gas."
        )
    return candidates[0] if candidates else None


def reference_in_own_table(table: InputData, gas: str | None) -> str | None:
    """The curve to take from the input ``reference_curve``."""
    names = names_in(table)
    if len(names) < 2:
        return next(iter(names), None)
    name = reference_among(table, gas, ion=None)
    if name is None:
        raise InputError(
            f"{table.label} holds the curves {listing(map(quoted, names))}. Call the reference 'reference', "
            "or by its gas."
        )
    return name


def ion_name(table: InputData, ion: str | None, reference: str | None) -> str | None:
    """The chosen `ion`, or else the only curve that is not the `reference`."""
    names = names_in(table)
    if ion is not None and ion not in names:
        raise InputError(f"{table.label} has no curve called {quoted(ion)}. {suggestion(ion, names)}")
    others = [name for name in names if name != reference] or names
    if ion is None and len(others) > 1:
        raise InputError(
            f"{table.label} holds the curves {listing(map(quoted, others))}. Choose one with the setting "
            "ion. A reference among them must be called 'reference', or by its gas."
        )
    return ion or next(iter(others), None)
