"""The ions to look for: a named calibrant's, and those of the user's list."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.calibration.references.table import (
    LARGEST_MZ,
    row_charge,
    stated_masses,
    text_column,
)
from spectrakit.chem.calibrants import calibrant_ions
from spectrakit.chem.formulae import adduct_mz, ion_mz
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array

MAX_IONS = 200_000
_SAME_PPM = 0.01


class Ion(NamedTuple):
    """An ion has a `formula` only if that gives its m/z. Any other name is its `label`."""

    mz: float
    formula: str = ""
    label: str = ""


@dataclass(frozen=True, eq=False)
class Ions:
    """Distinct ions in order of m/z, as columns."""

    mz: Array
    formula: list[str]
    label: list[str]
    findings: list[Finding]


def ions_of(calibrant: str | None, table: InputData | None, charge: int) -> Ions:
    """Those of a built-in calibrant and of a list, either of which may be missing."""
    ions: list[Ion] = []
    findings: list[Finding] = []
    if table:
        ions, findings = _listed_ions(table, charge)
    if calibrant:
        built_in = calibrant_ions(calibrant, charge < 0)
        if not built_in:
            raise InputError(
                f"No anions of {calibrant} are built in. Set charge=1, or give a calibrant_list."
            )
        ions += [Ion(mz, formula=formula) for formula, mz in built_in]
    ions.sort(key=lambda ion: ion.mz)
    # An ion that is listed twice would never be the only one in a window.
    distinct = ions[:1] + [
        ion for before, ion in pairwise(ions) if ion.mz > before.mz * (1 + 1e-6 * _SAME_PPM)
    ]
    return Ions(
        mz=np.array([ion.mz for ion in distinct]),
        formula=[ion.formula for ion in distinct],
        label=[ion.label for ion in distinct],
        findings=findings,
    )


def _listed_ions(table: InputData, usual_charge: int) -> tuple[list[Ion], list[Finding]]:
    """A list with ions of both signs gives only those of the usual one."""
    count = table.data.sizes["row"]
    if count > MAX_IONS:
        raise InputError(f"{table.label} has {count:,} ions, and the limit is {MAX_IONS:,}. Thin them out.")
    if "mz" not in table.data and "formula" not in table.data:
        raise InputError(f"{table.label} needs a column called mz or formula.")
    formulae = text_column(table, "formula")
    charge_texts = text_column(table, "charge")
    adducts = text_column(table, "adduct")
    labels = text_column(table, "label")
    ions = []
    charges = []
    for row, mz in enumerate(stated_masses(table).tolist()):
        try:
            charge = row_charge(charge_texts[row], usual_charge)
            ion = _listed_ion(mz, formulae[row], adducts[row], labels[row], charge)
            if not 0 < ion.mz < LARGEST_MZ:
                raise InputError("an ion needs a formula, or an m/z above 0.")
        except InputError as error:
            raise InputError(f"{table.locate([row])}: {error}") from None
        ions.append(ion)
        charges.append(charge)

    has_usual_sign = np.sign(charges) == np.sign(usual_charge)
    if has_usual_sign.all():
        return ions, []
    if not has_usual_sign.any():
        message = (
            f"{table.label} lists ions of the other sign than charge={usual_charge}. Formulae need "
            f"charge={-usual_charge}."
        )
        return ions, [Finding("info", "other_polarity", message, fix={"charge": -usual_charge})]
    left_out = counted(int(np.sum(~has_usual_sign)), "ion")
    message = f"{table.label}: left out {left_out} of the other sign than charge={usual_charge}."
    kept = [ions[row] for row in np.flatnonzero(has_usual_sign)]
    return kept, [Finding("info", "other_polarity", message)]


def _listed_ion(mz: float, formula: str, adduct: str, label: str, charge: int) -> Ion:
    if not math.isnan(mz) or not formula:
        # Such lists often name the neutral molecule, so their m/z is what counts.
        return Ion(mz, label=" ".join(filter(None, [formula or label, adduct])))
    if adduct:
        return Ion(adduct_mz(formula, adduct, charge), label=f"{formula} {adduct}")
    return Ion(ion_mz(formula, charge), formula=formula, label=label)


def ion_named(name: str | float, ions: Ions | None, charge: int) -> Ion:
    """The ion that is meant by an m/z, by the label of one of the `ions`, or by a formula."""
    text = str(name)
    if re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", text):
        if not 0 < float(name) < LARGEST_MZ:
            raise InputError(f"An m/z must lie between 0 and 1e12, not at {name}.")
        return Ion(float(name), label=text)
    if ions and text in ions.label:
        listed = [mz for mz, label in zip(ions.mz, ions.label, strict=True) if label == text]
        if len(listed) > 1:
            raise InputError(f"{name!r} could be m/z {listing(listed, 4, 'or')}. Give the number instead.")
        return Ion(float(listed[0]), label=text)
    return Ion(ion_mz(text, charge), formula=text)
