"""What a careful colleague would say about an acquisition plan."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.acquisition.methods.laws import Law
from spectrakit.analyses.acquisition.settings import AcquisitionSettings
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import significant

_POOR_FIT = 0.15


def about_plan(
    result: xr.Dataset, law: Law, s: AcquisitionSettings, windows: int, measured: InputData | None
) -> Iterator[Finding]:
    if np.isnan(result["best_transients"]):
        yield Finding(
            "warning",
            "too_slow",
            "Even single transients lose more height than max_height_loss. Pulse faster.",
        )
    elif result["height_loss"] > s.max_height_loss:
        yield Finding(
            "warning",
            "too_many_transients",
            f"The peak may lose more than {100 * s.max_height_loss:g} % of its height.",
        )
    if s.transients < windows:
        yield Finding(
            "warning",
            "too_few_transients",
            "There are fewer transients than lag windows, so some masses are not recorded.",
        )
    if measured is None:
        yield Finding(
            "info",
            "noise_assumed",
            "S/N rests on single_shot_snr and crossover. Give measured values to fit them, with errors.",
        )
        return
    if not result["crossover_transients_error"] < result["crossover_transients"] / 2:
        yield Finding(
            "warning",
            "crossover_undetermined",
            "The measurements do not fix the crossover. Add some on both sides of it.",
        )
    if law.misfit > _POOR_FIT:
        yield Finding(
            "warning",
            "poor_fit",
            f"The law misses the measurements by {significant(100 * law.misfit)} %. Try the other noise_law.",
        )
    if not measured.data["transients"].min() <= s.transients / windows <= measured.data["transients"].max():
        yield Finding("warning", "extrapolated", "This number of transients lies outside the measurements.")
