"""Each row's quantum numbers, from whichever columns give them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spectrakit.analyses.bandfit.linelists import spfit
from spectrakit.analyses.bandfit.rotors.labels import parse_label, split_band
from spectrakit.analyses.bandfit.rotors.levels import GROUND, Integers, Scheme, is_doublet
from spectrakit.analyses.bandfit.settings import MAX_QUANTUM
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.numerics.arrays import Array, Mask

Texts = NDArray[np.str_]
_FOUR = ("delta_K", "delta_J", "K", "J")
_PARITIES = {"": 0, "0": 0, "e": 1, "+": 1, "1": 1, "+1": 1, "f": -1, "-": -1, "-1": -1}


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


def refuse(table: InputData, bad: ArrayLike, problem: str) -> None:
    """Raise for the rows that `bad` flags or lists, if there are any."""
    bad = np.asarray(bad)
    rows = np.flatnonzero(bad) if bad.dtype == bool else bad
    if len(rows):
        raise InputError(f"{table.locate(rows)}: {problem}")


def texts(table: InputData, name: str) -> Texts:
    given = table.data.variables.get(name)
    return np.full(table.data.sizes["row"], "") if given is None else given.values.astype(str)


def _whole(table: InputData, name: str, signed: bool) -> Array:
    if name not in table.data.variables:
        return np.full(table.data.sizes["row"], np.nan)
    values: Array = table.data.variables[name].values
    lowest = -MAX_QUANTUM if signed else 0
    bad = ~np.isnan(values) & ((values != values.round()) | (values < lowest) | (values > MAX_QUANTUM))
    if bad.any():
        wanted = f"a whole number from {lowest} to {MAX_QUANTUM}"
        refuse(table, bad, f"{name} must be {wanted}, not {values[bad][0]:g}.")
    return values


def _from_labels(table: InputData, name: str, needed: Mask) -> Array:
    """The four numbers over row, with NaN for what a label leaves out."""
    cells = texts(table, name)
    distinct, index = np.unique(cells, return_inverse=True)
    labels = [parse_label(split_band(cell)[1]) for cell in distinct.tolist()]
    numbers = np.array([label or [None] * 4 for label in labels], dtype=float)[index].T
    if (bad := needed & (cells != "") & (np.isnan(numbers[0]) | (numbers > MAX_QUANTUM).any(axis=0))).any():
        refuse(
            table,
            bad,
            f"the {name} {quoted(str(cells[bad][0]))} cannot be read. Write the letters of ΔK and ΔJ, then "
            "the lower K and J, as in RP3(10).",
        )
    return numbers


def from_table(table: InputData) -> Quanta:
    four = np.array([_whole(table, name, name.startswith("delta")) for name in _FOUR])

    def take(numbers: Array, source: str) -> None:
        clash = (abs(numbers - four) > 0).any(axis=0)
        refuse(
            table,
            clash,
            f"{source} does not agree with the other quantum numbers. K and J are the lower level's.",
        )
        np.copyto(four, numbers, where=np.isnan(four))

    for name in ("label", "branch"):
        if name in table.data.variables:
            take(_from_labels(table, name, np.isnan(four).any(axis=0)), f"the {name}")
    steps = np.array([_whole(table, name, False) for name in ("K_upper", "J_upper")])
    take(np.vstack([steps - four[2:], steps - four[:2]]), "the upper level")
    m, unknown = _whole(table, "m", True), np.full(four.shape[1], np.nan)
    by_m = np.isnan(four[2]) & ~np.isnan(m)
    take(np.where(by_m, [np.where(m < 0, -1, 1), unknown, abs(m), unknown], np.nan), "m")
    four[1, by_m & np.isnan(four[1]) & np.isnan(four[3])] = 0
    findings = []
    if np.isnan(four[0]).all() and not np.isnan(four[2]).any():
        four[0] = 0
        message = f"{table.label} gives no delta_K, so it was taken as 0, as in rotation and parallel bands."
        findings.append(Finding("info", "delta_K_inferred", message))
    is_head = np.isnan(four[3]) & (four[1] == 0)
    four[3, is_head] = 0
    if (blank := np.isnan(four)).any():
        names = listing(name for name, lacking in zip(_FOUR, blank.any(axis=1), strict=True) if lacking)
        advice = "Give the columns delta_K, delta_J, K and J, or a label such as RP3(10)."
        refuse(table, blank.any(axis=0), f"there is no value for {names}. {advice}")
    refuse(table, (four[2:] < 0).any(axis=0), "the lower K and J cannot be negative.")
    delta_K, delta_J, K, J = four.astype(np.int64)
    names_of = (_bands(table), texts(table, "isotope"))
    return Quanta(
        np.arange(len(K)),
        *names_of,
        delta_K,
        delta_J,
        K,
        J,
        _whole(table, "l", True),
        _parity(table),
        is_head,
        tuple(findings),
    )


def _bands(table: InputData) -> Texts:
    """From the column band, or else from the start of the label."""
    given = texts(table, "band")
    distinct, index = np.unique(np.where(given == "", texts(table, "label"), ""), return_inverse=True)
    in_labels = np.array([split_band(cell)[0] for cell in distinct.tolist()], dtype=str)[index]
    return np.where(given == "", in_labels, given)


def _parity(table: InputData) -> Integers:
    distinct, index = np.unique(texts(table, "parity"), return_inverse=True)
    parity = np.array([_PARITIES.get(cell.lower(), 2) for cell in distinct.tolist()])[index]
    refuse(table, parity == 2, "parity must be e, f or blank.")
    return parity


def from_spfit(
    table: InputData, layout: list[str] | None, states: list[str] | None, scheme: Scheme | None
) -> Quanta:
    """`scheme` holds the bands that the settings name, if they name any."""
    upper, lower = spfit.split_quanta(texts(table, "spfit_numbers").tolist(), layout, table.label)
    refuse(table, (upper[0] < 0) | (lower[0] < 0), "J cannot be negative.")
    refuse(
        table,
        (abs(upper) > MAX_QUANTUM).any(axis=0) | (abs(lower) > MAX_QUANTUM).any(axis=0),
        "a quantum number is too large.",
    )
    names = states or (spfit.usual_states(scheme) if scheme else [GROUND])
    numbers = np.array([upper[2], lower[2]])
    if numbers.min() < 0 or numbers.max() >= len(names):
        raise spfit.ask_for_states(table.label, numbers, len(names))
    rows = np.flatnonzero((np.array(names)[numbers] != spfit.SKIP).all(axis=0))
    if not len(rows):
        raise InputError(f"spfit_states skips every line of {table.label}.")
    findings = []
    if states is None:
        meanings = listing(f"{number} as {name}" for number, name in enumerate(names[: numbers.max() + 1]))
        message = f"{table.label}: took state {meanings}. To change that, set spfit_states."
        findings.append(Finding("info", "spfit_states", message))
    if skipped := len(upper[0]) - len(rows):
        findings.append(
            Finding("info", "lines_skipped", f"{table.label}: skipped {counted(skipped, 'line')}.")
        )

    upper, lower = upper[:, rows], lower[:, rows]
    state, isotope = np.array([name.partition("@")[::2] for name in names]).T
    band = np.zeros(len(rows), dtype=object)
    for pair in {*zip(upper[2].tolist(), lower[2].tolist(), strict=True)}:
        members = (upper[2] == pair[0]) & (lower[2] == pair[1])
        high, low = state[list(pair)].tolist()
        if not (name := _band_between(scheme, high, low)):
            advice = "Name it in bands, or check spfit_states."
            refuse(table, rows[members], f"no band leads from {quoted(low)} to {quoted(high)}. {advice}")
        band[members] = name
    K, zeros = abs(lower[1]), np.zeros(len(rows), dtype=np.int64)
    quanta = Quanta(
        *(rows, band.astype(str), isotope[lower[2]], abs(upper[1]) - K, upper[0] - lower[0], K, lower[0]),
        ell=np.full(len(rows), np.nan),
        parity=zeros,
        is_head=zeros > 0,
        findings=tuple(findings),
    )
    if scheme is None:
        return quanta
    sizes = {each.name: each.ell for each in scheme.states}
    ell = spfit.first_ell(np.array([sizes.get(name, 0) for name in state.tolist()]))
    ell *= np.where([names.index(name) == number for number, name in enumerate(names)], 1, -1)
    upper_parity, lower_parity = (
        is_doublet(abs(end[1]), ell[end[2]]) * np.sign(end[1]) * spfit.doublet_sign(end[0])
        for end in (upper, lower)
    )
    from_upper = np.where(quanta.delta_J == 0, -upper_parity, upper_parity) * ((K > 0) | (ell[lower[2]] != 0))
    parity = np.where(lower_parity != 0, lower_parity, from_upper)
    return replace(quanta, ell=ell[lower[2]].astype(float), parity=parity)


def _band_between(scheme: Scheme | None, upper: str, lower: str) -> str:
    if scheme is None:
        return "" if lower != GROUND else "rotation" if upper == GROUND else upper
    names = [each.name for each in scheme.states]
    fitting = (band.name for band in scheme.bands if (names[band.upper], names[band.lower]) == (upper, lower))
    return next(fitting, "")
