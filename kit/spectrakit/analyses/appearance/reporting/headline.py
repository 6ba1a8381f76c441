"""The result in one line."""

import numpy as np
import xarray as xr

from spectrakit.analyses.appearance.methods.readings import METHODS
from spectrakit.analyses.appearance.settings import AppearanceSettings
from spectrakit.chem.energies import Energy
from spectrakit.core.wording import plus_minus, significant


def headline_of(result: xr.Dataset, settings: AppearanceSettings) -> str:
    """The chosen method's energy with its errors, and the first quantity that follows from it."""
    method = METHODS[settings.estimator].replace("'", "’")
    energy = result["appearance_energy"].item()
    if np.isnan(energy):
        return f"No answer by {method}"

    if not result["calibrated"]:
        name = "Uncalibrated onset"
    elif settings.ion_kind == "molecular":
        name = "Ionisation energy"
    else:
        name = "Appearance energy"
    text = f"{name} {plus_minus(energy, result['appearance_energy_error'].item())}"
    systematic = result["appearance_energy_systematic"].item()
    if settings.estimator == "fit" and np.isfinite(systematic):
        text += f" ± {significant(systematic)} (window)"
    text += f" eV by {method}"

    if result.sizes["quantity"]:
        first = result.isel(quantity=0)
        quantity = Energy(first["in_ev"].item(), first["in_ev_error"].item()).to(settings.heat_unit)
        text += f"; {first['symbol'].item()} {first['relation'].item()} {quantity}"
    return text
