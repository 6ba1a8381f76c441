"""Turn the settings for lock masses into targets that can be searched for."""

import numpy as np

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.locks.targets import LockTargets, locate_targets
from spectrakit.analyses.calibration.references.ions import ion_named
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array

#: Masses this close are one ion, given by its m/z and by its formula.
_SAME_ION_PPM = 1


def lock_targets(calibration: Calibration, settings: CalibrationSettings) -> LockTargets:
    """Raise `InputError` for locks that could not be told apart, or that the curve does not reach."""
    mz = _distinct_masses(settings.lock_masses, settings.charge)
    is_crowded = ppm(mz[1:], mz[:-1]) < settings.lock_window_ppm
    if is_crowded.any():
        raise InputError(
            f"Two lock masses near {mz[1:][is_crowded][0]:.3f} would find the same peak. Leave one out, or "
            "lower lock_window_ppm."
        )
    if settings.lock_method == "line" and len(mz) < 2:
        raise InputError(
            "lock_method='line' needs two lock masses. Add one, or choose 'scale' or 'shift'.",
            fix={"lock_method": "auto"},
        )
    targets = locate_targets(calibration, mz, settings.lock_window_ppm)
    if targets.is_out_of_reach.any():
        masses = listing(f"{each:.4f}" for each in mz[targets.is_out_of_reach])
        raise InputError(f"The lock mass {masses} lies far outside the calibration.")
    return targets


def _distinct_masses(names: list[float | str], charge: int) -> Array:
    try:
        mz = np.unique([ion_named(name, None, charge).mz for name in names])
    except InputError as error:
        raise InputError(f"lock_masses: {error}") from None
    is_new = np.append(True, ppm(mz[1:], mz[:-1]) > _SAME_ION_PPM)
    return np.asarray(mz[is_new], float)
