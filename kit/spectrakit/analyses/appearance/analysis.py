"""Ionisation and appearance energies, and the bond energies that follow."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.appearance import findings as advice
from spectrakit.analyses.appearance import inputs
from spectrakit.analyses.appearance import result as labelling
from spectrakit.analyses.appearance.examples import EXAMPLES
from spectrakit.analyses.appearance.settings import AppearanceSettings
from spectrakit.analyses.appearance.stages import METHODS, Stages
from spectrakit.chem.energies import Energy
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import scalar_table, tables_over
from spectrakit.core.wording import plus_minus, significant


class AppearanceEnergy(Analysis[AppearanceSettings]):
    """Find where an ion's efficiency curve starts, against a reference gas, and derive bond energies.

    ``appearance_energy`` is the chosen estimator's answer, and ``approach_energy`` has every method's.
    """

    name = "appearance"
    title = "Appearance energies"
    declared_inputs = (inputs.CURVE, inputs.REFERENCE_CURVE)
    settings_class = AppearanceSettings
    examples = EXAMPLES
    headline_variables = ("appearance_energy", "appearance_energy_systematic", "fitted_exponent")

    def _stages(self) -> Stages:
        self.state.require_inputs()
        return Stages(self.inputs, self.settings, self.cached)

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        stages = self._stages()
        result = xr.Dataset(
            labelling.summary(stages)
            | labelling.over_methods(stages)
            | labelling.over_quantities(stages)
            | labelling.over_windows(stages)
            | labelling.over_onsets(stages)
            | labelling.over_levels(stages)
            | labelling.of_curve(stages, stages.sample, "")
            | labelling.of_curve(stages, stages.reference, "reference_")
            | labelling.constructions(stages)
        )
        curves = [each for each in (stages.sample, stages.reference) if each]
        return result, [
            *advice.about_scale(stages),
            *advice.about_answer(stages, result["semilog_range"].item()),
            *advice.about_window(stages),
            *(finding for each in curves for finding in advice.about_residuals(each)),
            *advice.about_thermochemistry(stages),
            *(finding for each in curves for finding in each.curve.findings),
        ]

    def energy(self) -> Energy:
        """The answer for `thermochemistry` or for sums, with the window's effect in its error.

        In a difference of two that share a reference curve, that curve's error cancels.
        """
        stages = self._stages()
        if stages.reference is None:
            raise InputError("This onset is uncalibrated. Give a reference_curve first.")
        if reason := stages.answer(self.settings.estimator)[1]:
            raise InputError(f"There is no answer by {METHODS[self.settings.estimator]}. {reason}")
        return stages.energy

    def headline(self) -> str:
        result, s = self.result, self.settings
        method = METHODS[s.estimator].replace("'", "’")
        if np.isnan(value := result["appearance_energy"].item()):
            return f"No answer by {method}"
        name = "Ionisation energy" if s.ion_kind == "molecular" else "Appearance energy"
        text = f"{name if result['calibrated'] else 'Uncalibrated onset'} "
        text += plus_minus(value, result["appearance_energy_error"].item())
        if s.estimator == "fit" and np.isfinite(systematic := result["appearance_energy_systematic"].item()):
            text += f" ± {significant(systematic)} (window)"
        text += f" eV by {method}"
        if result.sizes["quantity"]:
            first = result.isel(quantity=0)
            found = Energy(first["in_ev"].item(), first["in_ev_error"].item()).to(s.heat_unit)
            text += f"; {first['symbol'].item()} {first['relation'].item()} {found}"
        return text

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        dims = {"methods": "approach", "thermochemistry": "quantity", "windows": "window"}
        dims |= {"onsets": "threshold", "curve": "point", "reference": "reference_point"}
        return tables_over(result, dims) | {"summary": scalar_table(result)}

    def figure_data(self) -> xr.Dataset:
        s = self.settings
        slope = s.critical_exponent / (s.critical_exponent + 1) / s.kt_ev
        return self.result.assign_attrs(estimator=s.estimator, critical_slope=slope)
