"""Turn the references table into exact masses, and refuse references that no curve could pass through."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spectrakit.analyses.calibration.curve.laws import LAWS, Law, looks_calibrated, ppm, straightest_law
from spectrakit.chem.formulae import ELECTRON_MASS, adduct_mz, ion_mz
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.numerics.arrays import Array, Indices, Mask

MAX_REFERENCES = 50_000
_LARGEST_POSITION = 1e30


def without_placeholder(table: InputData) -> tuple[InputData, list[Finding]]:
    """Some programs begin their list with position 0 at mass 0, which is no measurement."""
    data = table.data
    is_origin = (data["position"].values == 0) & (data["mz"].values == 0 if "mz" in data else False)
    if not is_origin.any() or is_origin.all():
        return table, []
    message = f"{table.locate(np.flatnonzero(is_origin))}: left out position 0 at m/z 0, which is no peak."
    return replace(table, data=data.isel(row=~is_origin)), [Finding("warning", "placeholder_row", message)]


def reference_masses(table: InputData, charge: int) -> tuple[Array, list[Finding]]:
    """Each row's m/z: from its formula if it has one, and otherwise as given."""
    data, count = table.data, table.data.sizes["row"]
    if count > MAX_REFERENCES:
        raise InputError(
            f"{table.label} has {count} references, and the limit is {MAX_REFERENCES}. Thin them out."
        )
    if "formula" not in data and "mz" not in data:
        raise InputError(
            f"{table.label} has neither a formula nor an mz column. Add one, or name yours with "
            "read_options={'references': {'columns': {'mz': 'its name'}}}."
        )
    given = data["mz"].values if "mz" in data else np.full(count, np.nan)
    computed = np.full(count, np.nan)
    texts = [
        data[name].values.tolist() if name in data else [""] * count
        for name in ("formula", "charge", "adduct")
    ]
    for row, (formula, own_charge, adduct) in enumerate(zip(*texts, strict=True)):
        try:
            if formula:
                z = row_charge(own_charge, charge)
                computed[row] = adduct_mz(formula, adduct, z) if adduct else ion_mz(formula, z)
        except InputError as error:
            raise InputError(f"{table.locate([row])}: {error}") from None
    mz = np.where(np.isnan(computed), given, computed)
    if len(rows := np.flatnonzero(np.isnan(mz))):
        raise InputError(
            f"{table.locate(rows)}: a reference needs a formula or an mz. Add one, or delete the row."
        )
    if len(rows := np.flatnonzero((mz <= 0) | (mz > 1e12))):
        raise InputError(
            f"{table.locate(rows)}: an m/z must lie between 0 and 1e12, not at {listing(mz[rows])}."
        )
    return mz, _disagreements(table, given, computed, charge)


def row_charge(text: str, usual: int) -> int:
    """``-1``, ``2+`` or ``+``. A bare ``2`` takes its sign from the setting."""
    match = re.fullmatch(r"([+-]?)(\d{0,4})(?:\.0*)?([+-]?)", text.replace("−", "-").replace(" ", ""))
    if match is None:
        raise InputError(f"{quoted(text)} is no charge. Write it like 1, -1 or 2+.")
    sign = match[1] or match[3] or ("+" if usual > 0 else "-")
    return int(sign + (match[2] or "1")) if text else usual


def rounding_of(values: Array) -> float:
    """Half of the last decimal place, if the values have been rounded to five or fewer."""
    return next((0.5 / 10**d for d in range(6) if np.allclose(values, values.round(d), 0, 1e-9)), 0.0)


def _disagreements(table: InputData, given: Array, computed: Array, charge: int) -> list[Finding]:
    both = np.isfinite(given - computed)
    # A table may give neutral masses, or round them; only more than that is worth a warning.
    difference = np.where(both, given - computed, 0)
    allowed = rounding_of(given[both]) + 1.2 * ELECTRON_MASS + 2e-7 * np.nan_to_num(computed)
    rows = np.flatnonzero(np.abs(difference) > allowed)
    if not len(rows):
        return []
    worst = rows[np.argmax(np.abs(difference[rows]))]
    message = (
        f"{table.locate(rows)}: the formula and the mz disagree, "
        f"by up to {ppm(given, computed)[worst]:.3g} ppm. "
        "The formula is used."
    )
    if np.allclose(difference[rows], np.sign(charge) * 2 * ELECTRON_MASS, rtol=0.1):
        message += f" The difference is two electrons, so you probably need charge={-charge}."
    return [Finding("warning", "formula_disagrees", message)]


def at_positions(position: Array, wanted: Sequence[float], setting: str) -> tuple[Mask, list[Finding]]:
    """The references that a setting names. A position may be cut to fewer digits if it stays unique."""
    chosen, unknown = np.zeros(len(position), bool), []
    for value in wanted:
        matches = named_by(position, value)
        chosen |= matches
        if not matches.any():
            unknown.append(
                f"{value!r} (the nearest is {float(position[np.argmin(np.abs(position - value))])!r})"
            )
    message = f"{setting} has no effect for {listing(unknown, 4)}: give the position of one reference."
    return chosen, [Finding("warning", "unknown_reference", message)] if unknown else []


def named_by(position: Array, value: float) -> Mask:
    """The references that one typed position means: none if it could mean two different ones."""
    decimals = len(np.format_float_positional(value, trim="-").partition(".")[2])
    for tolerance in (0, 1e-12 * abs(value), 0.5 / 10**decimals):
        matches: Mask = np.abs(position - value) <= tolerance
        if len(np.unique(position[matches])) == 1:
            return matches
    return np.zeros(len(position), bool)


def find_repeats(table: InputData, position: Array, mz: Array, active: Mask) -> Mask:
    """Rows that say again what an earlier row said. One position with two masses is an error."""
    rows = _by_position(position, active)
    same = np.flatnonzero(np.diff(position[rows]) == 0)
    for first, second in zip(rows[same], rows[same + 1], strict=True):
        if not np.isclose(mz[first], mz[second], rtol=1e-12, atol=0):
            raise InputError(
                f"{table.locate([first, second])}: position {float(position[first])!r} has two masses, "
                f"{mz[first]:.6f} and {mz[second]:.6f}. Delete the wrong one."
            )
    repeats = np.zeros(len(position), bool)
    repeats[rows[same + 1]] = True
    return repeats


def check_usable(table: InputData, position: Array, mz: Array, active: Mask) -> None:
    rows = _by_position(position, active)
    if len(rows) < 2:
        raise InputError(
            f"{table.label} leaves {counted(len(rows), 'reference')} to use, which is too few. "
            "A calibration needs at least 2, and 8 or more to be checked."
        )
    steps = np.sign(np.diff(mz[rows]))
    against = np.flatnonzero(steps != (1 if steps.sum() >= 0 else -1))
    if len(against):
        formulae = table.data["formula"].values if "formula" in table.data else ()
        atoms = [str(each) for each in formulae if re.fullmatch(r"[A-Z][a-z]?\d\+", each)]
        hint = f" {atoms[0]} is read as a cluster with one charge; write more charges as ++." if atoms else ""
        first, second = rows[against[0]], rows[against[0] + 1]
        raise InputError(
            f"{table.locate(np.unique([rows[against], rows[against + 1]]))}: "
            "the references are not monotonic. "
            "m/z must rise or fall steadily with position, "
            f"but is {mz[first]:.5f} at {float(position[first])!r} "
            f"and {mz[second]:.5f} at {float(position[second])!r}. Correct the wrong one, "
            "or put it in excluded." + hint
        )


def check_positions(table: InputData, law: Law | None) -> None:
    position = table.data["position"].values
    if len(rows := np.flatnonzero(np.abs(position) > _LARGEST_POSITION)):
        raise InputError(f"{table.locate(rows)}: {listing(position[rows], 3)} is too large to be a position.")
    if law and law.reciprocal and len(rows := np.flatnonzero(position <= 1 / _LARGEST_POSITION)):
        raise InputError(
            f"{table.locate(rows)}: under the law {law.name!r} a position is a frequency, "
            "so it must be above 0."
        )


def choose_law(position: Array, mz: Array, name: str, is_time: bool) -> tuple[Law, list[Finding]]:
    if name != "auto":
        return LAWS[name], []
    if looks_calibrated(position, mz):
        law, reason = LAWS["mz"], "the positions are within 1 % of the masses"
    elif len(position) < 3:
        raise InputError("Two references are too few to tell the instrument law. Set law, or add references.")
    else:
        law, reason = straightest_law(position, mz, is_time), "it makes the references straightest"
    return law, [
        Finding("info", "law_chosen", f"The law is {law.name!r} ({law.description}), since {reason}.")
    ]


def spread_evenly(position: Array, active: Mask, count: int | None) -> Mask:
    """At most `count` of the active references: both ends, and evenly spaced in order between them."""
    rows = _by_position(position, active)
    if count is None or count >= len(rows):
        return active
    chosen = np.zeros(len(position), bool)
    chosen[rows[np.linspace(0, len(rows) - 1, count).round().astype(int)]] = True
    return chosen


def _by_position(position: Array, active: Mask) -> Indices:
    rows = np.flatnonzero(active)
    return rows[np.argsort(position[rows], kind="stable")]
