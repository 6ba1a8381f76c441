"""Which of the calibrant's ions a peak might be, for a person who is naming it."""

import numpy as np
import pandas as pd

from spectrakit.analyses.calibration.curve import models as curves
from spectrakit.analyses.calibration.curve.laws import LAWS, looks_calibrated, ppm, straightest_law
from spectrakit.analyses.calibration.curve.models import References
from spectrakit.analyses.calibration.references.ions import Ions
from spectrakit.analyses.calibration.references.known import Known
from spectrakit.units import MZ_AXIS_UNITS


def rough_mz(position: float, known: Known, law_name: str, unit: str) -> float:
    """A guess from the few peaks named so far, or NaN."""
    x, first = np.unique(known.position, return_index=True)
    mz = known.mz[first]
    if len(x) < 2:
        is_mz = law_name in ("auto", "mz") and unit in ("", *MZ_AXIS_UNITS) and looks_calibrated(x, mz)
        return position * float(np.prod(mz / x)) if is_mz else np.nan
    if law_name != "auto" or looks_calibrated(x, mz):
        law = LAWS.get(law_name, LAWS["mz"])
    else:
        law = straightest_law(x, mz) if len(x) > 2 else LAWS["tof" if mz[1] > mz[0] or x[0] <= 0 else "icr"]
    if law.reciprocal and min(x[0], position) <= 0:
        return np.nan
    named = References(x, mz, np.ones(len(x)), law, (x[0], x[-1]))
    return float(curves.polynomial_curve(named, min(len(x) - 1, 2)).mass(np.array([position]))[0])


def nearest_ions(mz: float, ions: Ions, count: int) -> pd.DataFrame:
    """Without an `mz` to go by, they are the lightest."""
    order = np.argsort(np.abs(ions.mz - np.nan_to_num(mz)), kind="stable")[:count]
    names = [ions.formula[at] or ions.label[at] for at in order]
    # The name must lead back to this ion.
    names = [
        name if name and (ions.formula[at] or ions.label.count(name) == 1) else repr(float(ions.mz[at]))
        for name, at in zip(names, order, strict=True)
    ]
    return pd.DataFrame({"name": names, "mz": ions.mz[order], "error_ppm": ppm(np.array(mz), ions.mz[order])})
