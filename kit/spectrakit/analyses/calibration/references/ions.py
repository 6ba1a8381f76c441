"""The ions to look for: a named calibrant's, and those of the user's list."""

import re
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.calibration.references.table import row_charge
from spectrakit.chem.calibrants import calibrant_ions
from spectrakit.chem.formulae import adduct_mz, ion_mz
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array

MAX_IONS = 200_000
_SAME_PPM = 0.01


@dataclass(frozen=True, eq=False)
class Ions:
    """In order of m/z. An ion has a `formula` only if that gives its m/z; any other name is its `label`."""

    mz: Array
    formula: list[str]
    label: list[str]
    findings: list[Finding]


def ions_of(calibrant: str | None, table: InputData | None, charge: int) -> Ions:
    rows, findings = _listed(table, charge) if table else ([], [])
    if calibrant:
        if not (own := calibrant_ions(calibrant, charge < 0)):
            raise InputError(
                f"No anions of {calibrant} are built in. Set charge=1, or give a calibrant_list."
            )
        rows += [(mz, formula, "") for formula, mz in own]
    rows.sort(key=lambda row: row[0])
    # An ion that is listed twice would never be the only one in a window.
    rows = [row for at, row in enumerate(rows) if not at or row[0] > rows[at - 1][0] * (1 + 1e-6 * _SAME_PPM)]
    return Ions(
        np.array([row[0] for row in rows]), [row[1] for row in rows], [row[2] for row in rows], findings
    )


def _listed(table: InputData, charge: int) -> tuple[list[tuple[float, str, str]], list[Finding]]:
    data, count = table.data, table.data.sizes["row"]
    if count > MAX_IONS:
        raise InputError(f"{table.label} has {count:,} ions, and the limit is {MAX_IONS:,}. Thin them out.")
    if "mz" not in data and "formula" not in data:
        raise InputError(f"{table.label} needs a column called mz or formula.")
    given = data["mz"].values.tolist() if "mz" in data else [np.nan] * count
    texts = [
        data[name].values.tolist() if name in data else [""] * count
        for name in ("formula", "charge", "adduct", "label")
    ]
    rows, charges = [], []
    for at, (mz, formula, own_charge, adduct, label) in enumerate(zip(given, *texts, strict=True)):
        try:
            charges.append(z := row_charge(own_charge, charge))
            if mz == mz:
                # Such lists often name the neutral molecule, so their m/z is what counts.
                rows.append((mz, "", " ".join(filter(None, [formula or label, adduct]))))
            elif formula:
                mz = adduct_mz(formula, adduct, z) if adduct else ion_mz(formula, z)
                rows.append((mz, "", f"{formula} {adduct}") if adduct else (mz, formula, label))
            if not 0 < mz < 1e12:
                raise InputError("an ion needs a formula, or an m/z above 0.")
        except InputError as error:
            raise InputError(f"{table.locate([at])}: {error}") from None
    same_sign = np.sign(charges) == np.sign(charge)
    if same_sign.all():
        return rows, []
    if not same_sign.any():
        message = (
            f"{table.label} lists ions of the other sign than charge={charge}. Formulae need "
            f"charge={-charge}."
        )
        return rows, [Finding("info", "other_polarity", message)]
    message = (
        f"{table.label}: left out {counted(int(np.sum(~same_sign)), 'ion')} of the other sign than "
        f"charge={charge}."
    )
    return [row for row, kept in zip(rows, same_sign, strict=True) if kept], [
        Finding("info", "other_polarity", message)
    ]


def mass_named(name: str | float, ions: Ions | None, charge: int) -> tuple[float, str]:
    """The m/z meant by a number, a listed ion's name or a formula, and the formula if it is one."""
    if re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", str(name)):
        if not 0 < float(name) < 1e12:
            raise InputError(f"An m/z must lie between 0 and 1e12, not at {name}.")
        return float(name), ""
    if ions and len(listed := [mz for mz, label in zip(ions.mz, ions.label, strict=True) if label == name]):
        if len(listed) > 1:
            raise InputError(f"{name!r} could be m/z {listing(listed, 4, 'or')}. Give the number instead.")
        return float(listed[0]), ""
    return ion_mz(str(name), charge), str(name)
