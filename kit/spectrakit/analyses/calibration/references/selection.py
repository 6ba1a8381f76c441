"""Choose the references to fit and their law, and refuse those that no curve could pass through."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spectrakit.analyses.calibration.curve.laws import LAWS, Law, looks_calibrated, straightest_law
from spectrakit.analyses.calibration.reading.positions import named_by
from spectrakit.analyses.calibration.references.known import ReferenceTable
from spectrakit.analyses.calibration.references.table import text_column
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Selection:
    """What becomes of each reference, before the test for outliers.

    Attributes
    ----------
    status
        used, excluded, repeat, spare, or outlier for one that the match refuted.
    is_active
        It is used or spare.
    is_protected
        The user keeps it, whatever that test says.
    rows
        Those that are used, in order of position.
    """

    status: NDArray[np.str_]
    is_active: Mask
    is_protected: Mask
    rows: Indices
    findings: list[Finding]


@dataclass(frozen=True)
class ChosenLaw:
    """`findings` say why, if the user left the choice open."""

    law: Law
    findings: tuple[Finding, ...] = ()


def select_references(
    table: ReferenceTable, excluded: Sequence[float], kept: Sequence[float], max_references: int | None
) -> Selection:
    """Apply the settings of these names."""
    is_excluded, about_excluded = rows_named_in("excluded", excluded, table.position)
    is_protected, about_kept = rows_named_in("kept", kept, table.position)
    labels_rows = find_repeats(table, ~is_excluded)
    is_refuted = table.is_refuted & ~is_protected
    is_active = ~is_excluded & ~labels_rows & ~is_refuted
    check_usable(table, is_active)

    rows = rows_by_position(table.position, is_active)
    if max_references is not None and max_references < len(rows):
        # Both ends, and evenly spaced in order between them.
        rows = rows[np.linspace(0, len(rows) - 1, max_references).round().astype(int)]
    status = np.select([is_excluded, labels_rows, is_refuted], ["excluded", "repeat", "outlier"], "spare")
    status[rows] = "used"
    return Selection(
        status=status,
        is_active=is_active,
        is_protected=is_protected,
        rows=rows,
        findings=about_excluded + about_kept,
    )


def rows_named_in(setting: str, typed: Sequence[float], position: Array) -> tuple[Mask, list[Finding]]:
    """The references that a setting names. A position may be cut to fewer digits if it stays unique."""
    is_named = np.zeros(len(position), bool)
    unknown = []
    for value in typed:
        matches = named_by(position, value)
        is_named |= matches
        if not matches.any():
            nearest = float(position[np.argmin(np.abs(position - value))])
            unknown.append(f"{value!r} (the nearest is {nearest!r})")
    if not unknown:
        return is_named, []
    message = f"{setting} has no effect for {listing(unknown, 4)}: give the position of one reference."
    return is_named, [Finding("warning", "unknown_reference", message)]


def rows_by_position(position: Array, is_active: Mask) -> Indices:
    rows = np.flatnonzero(is_active)
    return rows[np.argsort(position[rows], kind="stable")]


def find_repeats(table: ReferenceTable, is_active: Mask) -> Mask:
    """Rows that say again what an earlier row said. One position with two masses is an error."""
    position = table.position
    mz = table.mz
    rows = rows_by_position(position, is_active)
    same = np.flatnonzero(np.diff(position[rows]) == 0)
    for first, second in zip(rows[same], rows[same + 1], strict=True):
        if not np.isclose(mz[first], mz[second], rtol=1e-12, atol=0):
            raise InputError(
                f"{table.locate([first, second])}: position {float(position[first])!r} has two masses, "
                f"{mz[first]:.6f} and {mz[second]:.6f}. Delete the wrong one."
            )
    labels_rows = np.zeros(len(position), bool)
    labels_rows[rows[same + 1]] = True
    return labels_rows


def check_usable(table: ReferenceTable, is_active: Mask) -> None:
    """Refuse fewer than two references, or masses that do not rise or fall steadily with position."""
    position = table.position
    mz = table.mz
    rows = rows_by_position(position, is_active)
    if len(rows) < 2:
        raise InputError(
            f"{table.label} leaves {counted(len(rows), 'reference')} to use, which is too few. "
            "A calibration needs at least 2, and 8 or more to be checked."
        )
    steps = np.sign(np.diff(mz[rows]))
    usual_step = 1 if steps.sum() >= 0 else -1
    wrong_steps = np.flatnonzero(steps != usual_step)
    if not len(wrong_steps):
        return
    before = rows[wrong_steps]
    after = rows[wrong_steps + 1]
    message = (
        f"{table.locate(np.union1d(before, after))}: the references are not monotonic. "
        "m/z must rise or fall steadily with position, "
        f"but is {mz[before[0]]:.5f} at {float(position[before[0]])!r} "
        f"and {mz[after[0]]:.5f} at {float(position[after[0]])!r}. Correct the wrong one, "
        "or put it in excluded."
    )
    like_charged_atoms = [
        each for each in text_column(table, "formula") if re.fullmatch(r"[A-Z][a-z]?\d\+", each)
    ]
    if like_charged_atoms:
        message += f" {like_charged_atoms[0]} is read as a cluster with one charge; write more charges as ++."
    raise InputError(message)


def choose_law(position: Array, mz: Array, name: str, is_time: bool) -> ChosenLaw:
    """The law of that name, or for ``"auto"`` the one that suits these references."""
    if name != "auto":
        return ChosenLaw(LAWS[name])
    if looks_calibrated(position, mz):
        law = LAWS["mz"]
        reason = "the positions are within 1 % of the masses"
    elif len(position) < 3:
        raise InputError("Two references are too few to tell the instrument law. Set law, or add references.")
    else:
        law = straightest_law(position, mz, is_time)
        reason = "it makes the references straightest"
    message = f"The law is {law.name!r} ({law.description}), since {reason}."
    return ChosenLaw(law, (Finding("info", "law_chosen", message),))


def relative_sd_of(table: ReferenceTable) -> Array:
    """Scaled to a median of one, which is what a peak is taken to have."""
    if "relative_sd" not in table.data:
        return np.ones(table.data.sizes["row"])
    sd: Array = table.data["relative_sd"].values
    rows = np.flatnonzero(sd <= 0)
    if len(rows):
        raise InputError(f"{table.locate(rows)}: relative_sd must be above 0, not {listing(sd[rows], 3)}.")
    return sd / float(np.median(sd))
