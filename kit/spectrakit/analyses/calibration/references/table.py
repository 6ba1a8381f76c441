"""Turn the rows of the references table into exact masses."""

import re
from dataclasses import replace

import numpy as np

from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.chem.formulae import ELECTRON_MASS, adduct_mz, ion_mz
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array, Indices

MAX_REFERENCES = 50_000
LARGEST_MZ = 1e12
_MOST_ROUNDED_DECIMALS = 5


def without_placeholder(table: InputData) -> tuple[InputData, list[Finding]]:
    """Some programs begin their list with position 0 at mass 0, which is no measurement."""
    data = table.data
    is_origin = (data["position"].values == 0) & (stated_masses(table) == 0)
    if not is_origin.any() or is_origin.all():
        return table, []
    message = f"{table.locate(np.flatnonzero(is_origin))}: left out position 0 at m/z 0, which is no peak."
    return replace(table, data=data.isel(row=~is_origin)), [Finding("warning", "placeholder_row", message)]


def reference_masses(table: InputData, charge: int) -> tuple[Array, list[Finding]]:
    """Each row's m/z: from its formula if it has one, and otherwise as given."""
    count = table.data.sizes["row"]
    if count > MAX_REFERENCES:
        raise InputError(
            f"{table.label} has {count} references, and the limit is {MAX_REFERENCES}. Thin them out."
        )
    if "formula" not in table.data and "mz" not in table.data:
        raise InputError(
            f"{table.label} has neither a formula nor an mz column. Add one, or name yours with "
            "read_options={'references': {'columns': {'mz': 'its name'}}}."
        )
    stated = stated_masses(table)
    computed = _formula_masses(table, charge)
    mz = np.where(np.isnan(computed), stated, computed)
    missing = np.flatnonzero(np.isnan(mz))
    if len(missing):
        raise InputError(
            f"{table.locate(missing)}: a reference needs a formula or an mz. Add one, or delete the row."
        )
    absurd = np.flatnonzero((mz <= 0) | (mz > LARGEST_MZ))
    if len(absurd):
        raise InputError(
            f"{table.locate(absurd)}: an m/z must lie between 0 and 1e12, not at {listing(mz[absurd])}."
        )
    return mz, _about_disagreement(table, stated, computed, charge)


def stated_masses(table: InputData) -> Array:
    """The column ``mz``, or NaN if there is none."""
    return table.data["mz"].values if "mz" in table.data else np.full(table.data.sizes["row"], np.nan)


def text_column(table: InputData, name: str) -> list[str]:
    """An optional column, which is blank if the table lacks it."""
    return table.data[name].values.tolist() if name in table.data else [""] * table.data.sizes["row"]


def row_charge(text: str, usual: int) -> int:
    """``-1``, ``2+`` or ``+``. A bare ``2`` takes its sign from the setting."""
    if not text:
        return usual
    match = re.fullmatch(r"([+-]?)(\d{0,4})(?:\.0*)?([+-]?)", text.replace("−", "-").replace(" ", ""))
    if match is None:
        raise InputError(f"{quoted(text)} is no charge. Write it like 1, -1 or 2+.")
    sign_before, digits, sign_after = match.groups()
    usual_sign = "+" if usual > 0 else "-"
    return int((sign_before or sign_after or usual_sign) + (digits or "1"))


def rounding_of(values: Array) -> float:
    """Half of the last decimal place, if the values have been rounded to five or fewer, and else 0."""
    for decimals in range(_MOST_ROUNDED_DECIMALS + 1):
        if np.allclose(values, values.round(decimals), rtol=0, atol=1e-9):
            return float(0.5 / 10**decimals)
    return 0.0


def _formula_masses(table: InputData, usual_charge: int) -> Array:
    """The exact m/z of each row's formula, with the electrons' mass allowed for. NaN where there is none.

    With an adduct, such as [M+H]+, the formula is that of the neutral M; otherwise it is the ion's own.
    A row that states no charge has the `usual_charge`.
    """
    charges = text_column(table, "charge")
    adducts = text_column(table, "adduct")
    mz = np.full(len(charges), np.nan)
    for row, formula in enumerate(text_column(table, "formula")):
        if not formula:
            continue
        try:
            charge = row_charge(charges[row], usual_charge)
            mz[row] = adduct_mz(formula, adducts[row], charge) if adducts[row] else ion_mz(formula, charge)
        except InputError as error:
            raise InputError(f"{table.locate([row])}: {error}") from None
    return mz


def _disagreeing_rows(stated: Array, computed: Array) -> Indices:
    """A table may give neutral masses, or round them. Only more than that counts."""
    has_both = np.isfinite(stated - computed)
    allowed = rounding_of(stated[has_both]) + 1.2 * ELECTRON_MASS + 2e-7 * computed
    return np.flatnonzero(has_both & (np.abs(stated - computed) > allowed))


def _about_disagreement(table: InputData, stated: Array, computed: Array, charge: int) -> list[Finding]:
    rows = _disagreeing_rows(stated, computed)
    if not len(rows):
        return []
    difference = stated[rows] - computed[rows]
    worst = rows[np.argmax(np.abs(difference))]
    message = (
        f"{table.locate(rows)}: the formula and the mz disagree, "
        f"by up to {ppm(stated, computed)[worst]:.3g} ppm. The formula is used."
    )
    fix = {}
    if np.allclose(difference, np.sign(charge) * 2 * ELECTRON_MASS, rtol=0.1):
        message += f" The difference is two electrons, so you probably need charge={-charge}."
        # A row that states its own sign does not follow the setting.
        if not len(_disagreeing_rows(stated, _formula_masses(table, -charge))):
            fix = {"charge": -charge}
    return [Finding("warning", "formula_disagrees", message, fix=fix)]
