"""Each row's quantum numbers, from whichever columns of a table give them.

A line needs ΔK, ΔJ, and the lower K and J. These columns are read in turn. Each fills the blanks that are
left, and must agree with what is known already.

1. ``delta_K``, ``delta_J``, ``K`` and ``J`` themselves.
2. A ``label`` such as RP3(10), and then a ``branch`` such as RP.
3. ``K_upper`` and ``J_upper``, which give the lower number from its change, or the reverse.
4. ``m`` = K·ΔK, for a row that still has no K.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.linelists.cells import refuse, texts, whole_numbers
from spectrakit.analyses.bandfit.rotors.labels import parse_label, split_band
from spectrakit.analyses.bandfit.rotors.levels import MAX_QUANTUM, Integers
from spectrakit.analyses.bandfit.rotors.lines import Texts
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array, Mask

_NEEDED = ("delta_K", "delta_J", "K", "J")
_PARITIES = {"": 0, "0": 0, "e": 1, "+": 1, "1": 1, "+1": 1, "f": -1, "-": -1, "-1": -1}

#: Some of the needed quantum numbers by name, each over row, with NaN where it is not known.
_Numbers = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Quanta:
    """The table's `rows`, before bands and isotopologues have numbers.

    `ell` is NaN where it is not given. `is_head` marks an unresolved Q branch, which is taken at J = 0.
    """

    rows: Integers
    band: Texts
    isotope: Texts
    delta_K: Integers
    delta_J: Integers
    K: Integers
    J: Integers
    ell: Array
    parity: Integers
    is_head: Mask
    findings: tuple[Finding, ...] = ()


def quanta_from_table(table: InputData) -> Quanta:
    """The quantum numbers of every row. A row with ΔJ = 0 and no J, or with m alone, is a whole Q branch."""
    known = _given_numbers(table)
    findings = []
    if np.isnan(known["delta_K"]).all() and not np.isnan(known["K"]).any():
        known["delta_K"] = np.zeros_like(known["K"])
        message = f"{table.label} gives no delta_K, so it was taken as 0, as in rotation and parallel bands."
        findings.append(Finding("info", "delta_K_inferred", message))
    is_head = np.isnan(known["J"]) & (known["delta_J"] == 0)
    known["J"] = np.where(is_head, 0, known["J"])
    lacking = [name for name in _NEEDED if np.isnan(known[name]).any()]
    if lacking:
        advice = "Give the columns delta_K, delta_J, K and J, or a label such as RP3(10)."
        refuse(table, _is_incomplete(known), f"there is no value for {listing(lacking)}. {advice}")
    refuse(table, (known["K"] < 0) | (known["J"] < 0), "the lower K and J cannot be negative.")
    return Quanta(
        rows=np.arange(len(is_head)),
        band=_bands(table),
        isotope=texts(table, "isotope"),
        delta_K=known["delta_K"].astype(np.int64),
        delta_J=known["delta_J"].astype(np.int64),
        K=known["K"].astype(np.int64),
        J=known["J"].astype(np.int64),
        ell=whole_numbers(table, "l", signed=True),
        parity=_parity(table),
        is_head=is_head,
        findings=tuple(findings),
    )


def _given_numbers(table: InputData) -> _Numbers:
    """Steps 1 to 4 above."""
    known = {name: whole_numbers(table, name, signed=name in ("delta_K", "delta_J")) for name in _NEEDED}
    for column in ("label", "branch"):
        if column in table.data.variables:
            known = _merged(table, known, _from_labels(table, column, _is_incomplete(known)), f"the {column}")

    upper_K = whole_numbers(table, "K_upper")
    upper_J = whole_numbers(table, "J_upper")
    from_upper = {
        "delta_K": upper_K - known["K"],
        "delta_J": upper_J - known["J"],
        "K": upper_K - known["delta_K"],
        "J": upper_J - known["delta_J"],
    }
    known = _merged(table, known, from_upper, "the upper level")

    m = whole_numbers(table, "m", signed=True)
    uses_m = np.isnan(known["K"]) & ~np.isnan(m)
    has_only_m = uses_m & np.isnan(known["delta_J"]) & np.isnan(known["J"])
    sign_of_m = np.where(m < 0, -1, 1)
    from_m = {
        "delta_K": np.where(uses_m, sign_of_m, np.nan),
        "delta_J": np.where(has_only_m, 0, np.nan),
        "K": np.where(uses_m, abs(m), np.nan),
    }
    return _merged(table, known, from_m, "m")


def _is_incomplete(known: _Numbers) -> Mask:
    return np.asarray(np.isnan(list(known.values())).any(axis=0))


def _merged(table: InputData, known: _Numbers, further: _Numbers, source: str) -> _Numbers:
    """`known` with its blanks filled from `further`. Where both have a number, they must agree."""
    # A difference with a blank is NaN, which is not above 0.
    clashes = np.any([abs(further[name] - known[name]) > 0 for name in further], axis=0)
    problem = f"{source} does not agree with the other quantum numbers. K and J are the lower level's."
    refuse(table, clashes, problem)
    return known | {name: np.where(np.isnan(known[name]), further[name], known[name]) for name in further}


def _from_labels(table: InputData, column: str, is_needed: Mask) -> _Numbers:
    """What the labels in a column say. One that cannot be read is refused only if its row needs it."""
    cells = texts(table, column)
    distinct, index = np.unique(cells, return_inverse=True)
    labels = [parse_label(split_band(cell)[1]) for cell in distinct.tolist()]
    numbers = {}
    for name in _NEEDED:
        values = [getattr(label, name) if label else None for label in labels]
        numbers[name] = np.array(values, dtype=float)[index]
    is_unreadable = np.isnan(numbers["delta_K"]) | (numbers["K"] > MAX_QUANTUM) | (numbers["J"] > MAX_QUANTUM)
    is_bad = is_needed & (cells != "") & is_unreadable
    if is_bad.any():
        problem = (
            f"the {column} {quoted(str(cells[is_bad][0]))} cannot be read. Write the letters of ΔK and ΔJ, "
            "then the lower K and J, as in RP3(10)."
        )
        refuse(table, is_bad, problem)
    return numbers


def _bands(table: InputData) -> Texts:
    """From the column band, or else from the start of the label."""
    given = texts(table, "band")
    distinct, index = np.unique(np.where(given == "", texts(table, "label"), ""), return_inverse=True)
    in_labels = np.array([split_band(cell)[0] for cell in distinct.tolist()], dtype=str)[index]
    return np.where(given == "", in_labels, given)


def _parity(table: InputData) -> Integers:
    cells, index = np.unique(texts(table, "parity"), return_inverse=True)
    spellings = [cell.lower() for cell in cells.tolist()]
    is_unknown = np.array([each not in _PARITIES for each in spellings])
    refuse(table, is_unknown[index], "parity must be e, f or blank.")
    return np.array([_PARITIES[each] for each in spellings])[index]
