"""AcquisitionPlan: how many transients to sum, and what that costs a chromatographic peak."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.acquisition import findings as advice
from spectrakit.analyses.acquisition import result as labelling
from spectrakit.analyses.acquisition.examples import EXAMPLES
from spectrakit.analyses.acquisition.inputs import LAG_MAP, MEASURED
from spectrakit.analyses.acquisition.methods import laws
from spectrakit.analyses.acquisition.methods.laws import POWERS, Law
from spectrakit.analyses.acquisition.settings import AcquisitionSettings
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import scalar_table, tables_over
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
        s, windows, measured = self.settings, self._windows, self.inputs.get("measured")
        law = self._law(s.noise_law)
        variables = labelling.of_noise(law, s, windows)
        if measured is not None:
            variables |= labelling.of_measurements(measured, law, [self._law(name).misfit for name in POWERS])
        result = xr.Dataset(
            variables
            | labelling.of_sampling(s)
            | labelling.of_array(s, windows, self.inputs.get("lag_map"))
            | labelling.of_trade(law, s, windows, measured)
            | labelling.of_demonstration(law, s, windows)
        )
        return result, list(advice.about_plan(result, law, s, windows, measured))

    @property
    def _windows(self) -> int:
        return self.settings.lag_windows or (
            self.inputs["lag_map"].data.sizes["row"] if "lag_map" in self.inputs else 1
        )

    def _law(self, name: str) -> Law:
        if (read := self.inputs.get("measured")) is None:
            return laws.stated(POWERS[name], self.settings.single_shot_snr, self.settings.crossover)
        for column, values in read.data.data_vars.items():
            if len(rows := np.flatnonzero(~((values.values > 1e-12) & (values.values < 1e15)))):
                raise InputError(
                    f"{read.locate(rows)}: {column} must be above 0, not {values.values[rows[0]]:g}."
                )
        transients, measured = (read.data[each].values for each in ("transients", "signal_to_noise"))
        if np.ptp(transients) < 1e-3 * transients.max():
            raise InputError(f"{read.label} needs at least two different numbers of transients.")
        return laws.fitted(
            POWERS[name],
            transients,
            measured,
            read.data["uncertainty"].values if "uncertainty" in read.data else None,
        )

    def headline(self) -> str:
        value = {name: each.item() for name, each in self.result.data_vars.items() if not each.dims}
        snr, error = value["signal_to_noise"], value["signal_to_noise_error"]
        text = (
            f"S/N {plus_minus(snr, error) if error > 0 else significant(snr, 3)} and up to "
            f"{significant(100 * value['height_loss'])} % of the "
            f"height lost, at {significant(value['spectra_per_peak'])} spectra a peak"
        )
        if np.isnan(best := value["best_transients"]):
            return text
        return (
            f"{text}. Best: {best:.0f} transients, with S/N {significant(value['best_signal_to_noise'], 3)}"
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        dims = {"trade_off": "summed", "skew": "correction", "measurements": "measurement", "laws": "law"}
        return {"summary": scalar_table(self.result)} | tables_over(self.result, dims)

    def figure_data(self) -> xr.Dataset:
        s = self.settings
        return self.result.assign_attrs(
            transients=s.transients, permitted=s.max_height_loss, detection=s.detection
        )
