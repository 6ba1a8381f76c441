"""Which of the calibrant's ions a peak might be, for a person who is naming it."""

import numpy as np
import pandas as pd

from spectrakit.analyses.calibration.curve.laws import LAWS, Law, looks_calibrated, ppm, straightest_law
from spectrakit.analyses.calibration.curve.models import References, polynomial_curve
from spectrakit.analyses.calibration.references.ions import Ions
from spectrakit.analyses.calibration.references.known import ReferenceTable
from spectrakit.numerics.arrays import Array
from spectrakit.units import MZ_AXIS_UNITS


def rough_mz(position: float, named: ReferenceTable, law_name: str, unit: str) -> float:
    """A guess from the few peaks named so far, by a line or a parabola under the law, or else NaN."""
    named_position, rows = np.unique(named.position, return_index=True)
    named_mz = named.mz[rows]
    if len(rows) < 2:
        may_be_mz = law_name in ("auto", "mz") and unit in ("", *MZ_AXIS_UNITS)
        if may_be_mz and looks_calibrated(named_position, named_mz):
            return position * float(np.prod(named_mz / named_position))  # times 1 if none is named
        return np.nan
    law = _likely_law(named_position, named_mz) if law_name == "auto" else LAWS[law_name]
    if law.reciprocal and min(named_position[0], position) <= 0:
        return np.nan
    references = References(
        position=named_position,
        mz=named_mz,
        relative_sd=np.ones(len(rows)),
        law=law,
        span=(named_position[0], named_position[-1]),
    )
    curve = polynomial_curve(references, degree=min(len(rows) - 1, 2))
    return float(curve.mass(np.array([position]))[0])


def _likely_law(position: Array, mz: Array) -> Law:
    if looks_calibrated(position, mz):
        return LAWS["mz"]
    if len(position) > 2:
        return straightest_law(position, mz)
    may_be_frequency = mz[1] <= mz[0] and position[0] > 0
    return LAWS["icr" if may_be_frequency else "tof"]


def nearest_ions(mz: float, ions: Ions, count: int) -> pd.DataFrame:
    """Their names, masses and errors. Without an `mz` to go by, they are the lightest."""
    rows = np.argsort(np.abs(ions.mz - np.nan_to_num(mz)), kind="stable")[:count]
    return pd.DataFrame(
        {
            "name": [_unique_name(ions, row) for row in rows],
            "mz": ions.mz[rows],
            "error_ppm": ppm(np.array(mz), ions.mz[rows]),
        }
    )


def _unique_name(ions: Ions, row: int) -> str:
    """A name that leads back to this ion."""
    if ions.formula[row]:
        return ions.formula[row]
    label = ions.label[row]
    if label and ions.label.count(label) == 1:
        return label
    return repr(float(ions.mz[row]))
