"""AcquisitionPlan: how many transients to sum, and what that costs a chromatographic peak."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import xarray as xr

from spectrakit.analyses.acquisition.examples import EXAMPLES
from spectrakit.analyses.acquisition.findings import findings_of_plan
from spectrakit.analyses.acquisition.inputs import LAG_MAP, MEASURED
from spectrakit.analyses.acquisition.result import result_of_plan
from spectrakit.analyses.acquisition.settings import AcquisitionSettings
from spectrakit.analyses.acquisition.stages import AcquisitionStages
from spectrakit.core.analysis import Analysis
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders, arrays_of, builders_over, scalar_table
from spectrakit.core.wording import plus_minus, significant


class AcquisitionPlan(Analysis[AcquisitionSettings]):
    """Trade signal-to-noise against the height of a chromatographic peak, by the number of transients summed.

    The result has ``signal_to_noise`` and ``height_loss`` at ``transients``, ``best_transients`` for the
    permitted loss, and ``array_gain`` over a scanning instrument.
    """

    name = "acquisition"
    title = "Acquisition plan"
    declared_inputs = (MEASURED, LAG_MAP)
    settings_class = AcquisitionSettings
    examples = EXAMPLES
    headline_variables = ("signal_to_noise", "height_loss", "best_transients")

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        """Work out the signal-to-noise and the loss of height, here and at the best number of transients."""
        stages = AcquisitionStages(self)
        return result_of_plan(stages), list(findings_of_plan(stages))

    def headline(self) -> str:
        """The signal-to-noise and the worst loss of height, and then the best number of transients."""
        values = arrays_of(self.result)
        snr = values["signal_to_noise"].item()
        error = values["signal_to_noise_error"].item()
        snr_text = plus_minus(snr, error) if error > 0 else significant(snr, 3)
        percent_lost = significant(100 * values["height_loss"].item())
        spectra = significant(values["spectra_per_peak"].item())
        text = f"S/N {snr_text} and up to {percent_lost} % of the height lost, at {spectra} spectra a peak"
        best = values["best_transients"].item()
        if np.isnan(best):
            return text
        best_snr = significant(values["best_signal_to_noise"].item(), 3)
        return f"{text}. Best: {best:.0f} transients, with S/N {best_snr}"

    def table_builders(self) -> TableBuilders:
        """The tables ``summary``, ``trade_off`` and ``skew``, and of a fit ``measurements`` and ``laws``."""
        result = self.result
        builders: TableBuilders = {"summary": partial(scalar_table, result)}
        dims = {"trade_off": "summed", "skew": "correction", "measurements": "measurement", "laws": "law"}
        return builders | builders_over(result, dims)

    def figure_data(self) -> xr.Dataset:
        """The result, with the settings that the figures mark as its attributes."""
        settings = self.settings
        return self.result.assign_attrs(
            transients=settings.transients, permitted=settings.max_height_loss, detection=settings.detection
        )
