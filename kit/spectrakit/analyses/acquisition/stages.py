"""From the settings and the optional inputs to the parts of a plan, in stages that are remembered."""

import numpy as np

from spectrakit.analyses.acquisition.methods import fidelity
from spectrakit.analyses.acquisition.methods.demonstration import Demonstration, record_two_compounds
from spectrakit.analyses.acquisition.methods.laws import POWERS, Law, Measurements, fit_law, stated_law
from spectrakit.analyses.acquisition.methods.trade_off import TradeOff, trade_off
from spectrakit.analyses.acquisition.reading.tables import flight_time_span_us, read_measurements
from spectrakit.analyses.acquisition.settings import AcquisitionSettings
from spectrakit.core.stages import Stages, stage


class AcquisitionStages(Stages[AcquisitionSettings]):
    """The steps of `AcquisitionPlan`."""

    @stage
    def measurements(self) -> Measurements | None:
        table = self.inputs.get("measured")
        return None if table is None else read_measurements(table)

    @stage
    def laws(self) -> dict[str, Law]:
        """Both noise laws by name: fitted if there are measurements, or else as the settings state them."""
        measurements = self.measurements()
        if measurements is not None:
            return {name: fit_law(power, measurements) for name, power in POWERS.items()}
        settings = self.settings
        return {
            name: stated_law(power, settings.single_shot_snr, settings.crossover)
            for name, power in POWERS.items()
        }

    def law(self) -> Law:
        return self.laws()[self.settings.noise_law]

    def window_count(self) -> int:
        if self.settings.lag_windows is not None:
            return self.settings.lag_windows
        lag_map = self.inputs.get("lag_map")
        return 1 if lag_map is None else lag_map.data.sizes["row"]

    def transients_per_window(self) -> float:
        return self.settings.transients / self.window_count()

    @stage
    def bin_count(self) -> int:
        """The time bins that are recorded at once. Without a lag map they span k·(√m₂ − √m₁)."""
        settings = self.settings
        lag_map = self.inputs.get("lag_map")
        if lag_map is None:
            lightest, heaviest = settings.mz_range
            span_us = settings.flight_k_us * float(np.sqrt(heaviest) - np.sqrt(lightest))
        else:
            span_us = flight_time_span_us(lag_map)
        return settings.bins or max(round(1e3 * span_us / settings.bin_ns), 1)

    def pulse_step(self) -> float:
        """The time between pulses, in standard deviations of the chromatographic peak."""
        return fidelity.BASE_WIDTH / (self.settings.pulse_rate_hz * self.settings.peak_width_s)

    def spectrum_step(self) -> float:
        """The time between spectra, in the same unit."""
        return self.settings.transients * self.pulse_step()

    @stage
    def skew_errors(self) -> fidelity.SkewErrors:
        return fidelity.skew_errors(self.spectrum_step())

    @stage
    def trade_off(self) -> TradeOff:
        to_span: list[float] = [self.settings.transients]
        measurements = self.measurements()
        if measurements is not None:
            to_span.extend(measurements.transients)
        return trade_off(
            self.law(),
            windows=self.window_count(),
            pulse_step=self.pulse_step(),
            permitted_loss=self.settings.max_height_loss,
            to_span=to_span,
        )

    @stage
    def demonstration(self) -> Demonstration:
        settings = self.settings
        return record_two_compounds(
            step=self.spectrum_step(),
            phase=settings.phase,
            separation=settings.separation,
            is_scanning=settings.detection == "scanning",
            signal_to_noise=float(self.law().at(self.transients_per_window()).value),
            seed=settings.seed,
        )
