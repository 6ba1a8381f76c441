"""Ionisation and appearance energies, and the bond energies that follow."""

from collections.abc import Iterable
from functools import partial

import xarray as xr

from spectrakit.analyses.appearance import inputs
from spectrakit.analyses.appearance.examples import EXAMPLES
from spectrakit.analyses.appearance.findings import all_findings
from spectrakit.analyses.appearance.methods.classical import slope_at_onset
from spectrakit.analyses.appearance.methods.readings import METHODS
from spectrakit.analyses.appearance.reporting.headline import headline_of
from spectrakit.analyses.appearance.result import labelled_result
from spectrakit.analyses.appearance.settings import AppearanceSettings
from spectrakit.analyses.appearance.stages import AppearanceStages
from spectrakit.chem.energies import Energy
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders, builders_over, scalar_table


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

    def _stages(self) -> AppearanceStages:
        self.state.require_inputs()
        return AppearanceStages(self)

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        stages = self._stages()
        return labelled_result(stages), list(all_findings(stages))

    def energy(self) -> Energy:
        """The answer, for `thermochemistry` or for sums.

        Returns
        -------
        Energy
            In eV. For the fit, its error includes the window's effect. In a difference of two that share a
            reference curve, that curve's error cancels.

        Raises
        ------
        InputError
            If there is no reference curve, or the chosen estimator has no answer.
        """
        stages = self._stages()
        estimator = self.settings.estimator
        answer = stages.answer(estimator)
        if not stages.has_reference:
            raise InputError("This onset is uncalibrated. Give a reference_curve first.")
        if answer.reason:
            raise InputError(f"There is no answer by {METHODS[estimator]}. {answer.reason}")
        return stages.energy()

    def headline(self) -> str:
        return headline_of(self.result, self.settings)

    def table_builders(self) -> TableBuilders:
        result = self.result
        dims = {
            "methods": "approach",
            "thermochemistry": "quantity",
            "windows": "window",
            "onsets": "threshold",
            "curve": "point",
            "reference": "reference_point",
        }
        return builders_over(result, dims) | {"summary": partial(scalar_table, result)}

    def figure_data(self) -> xr.Dataset:
        # Results saved by the first release have no spread_kt, but their settings state it.
        kt = float(self.result.get("spread_kt", self.settings.spreads[0].spread.width))
        slope = slope_at_onset(self.settings.critical_exponent, kt)
        return self.result.assign_attrs(estimator=self.settings.estimator, critical_slope=slope)
