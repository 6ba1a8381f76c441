"""AcquisitionPlan: how many transients to sum, and what that costs a chromatographic peak."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.acquisition import fidelity, laws
from spectrakit.analyses.acquisition.inputs import LAG_MAP, MEASURED
from spectrakit.analyses.acquisition.laws import POWERS, Law
from spectrakit.analyses.acquisition.settings import AcquisitionSettings
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.examples import Example
from spectrakit.core.files import bundled
from spectrakit.core.findings import Finding
from spectrakit.core.results import Variables, scalar_table, tables_over, variable
from spectrakit.core.wording import plus_minus, significant
from spectrakit.io.names import SECONDS

#: Each compound's light and heavy ion, as shares of the first one's light ion.
_COMPOUNDS = np.array([[1.0, 0.6], [0.25, 0.7]])
_MOST_SPECTRA, _POOR_FIT = 400, 0.15


class AcquisitionPlan(Analysis[AcquisitionSettings]):
    """Trade signal-to-noise against the height of a chromatographic peak, by the number of transients summed.

    The result has ``signal_to_noise`` and ``height_loss`` at ``transients``, ``best_transients`` for the
    permitted loss, and ``array_gain`` over a scanning instrument.
    """

    name = "acquisition"
    title = "Acquisition plan"
    declared_inputs = (MEASURED, LAG_MAP)
    settings_class = AcquisitionSettings
    examples = (
        Example("recorder_1989", "The 1989 recorder at 10 kHz, on a peak one second wide"),
        Example("three_windows", "The same with three lag windows taking turns", settings={"lag_windows": 3}),
        Example(
            "measured",
            "The noise law fitted to synthetic measurements",
            {"measured": bundled("data-samples", "synthetic", "summing.csv")},
        ),
    )
    headline_variables = ("signal_to_noise", "height_loss", "best_transients")
    figures_class = "spectrakit.analyses.acquisition.figures:AcquisitionFigures"
    dashboard_class = "spectrakit.analyses.acquisition.dashboard:AcquisitionDashboard"

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        law = self._law(self.settings.noise_law)
        parts = (
            self._of_noise(law),
            self._of_sampling(),
            self._of_array(),
            self._of_trade(law),
            self._of_demonstration(law),
        )
        result = xr.Dataset({name: each for part in parts for name, each in part.items()})
        return result, list(self._remarks(result, law))

    @property
    def _windows(self) -> int:
        return self.settings.lag_windows or (
            self.inputs["lag_map"].data.sizes["row"] if "lag_map" in self.inputs else 1
        )

    @property
    def _step_per_transient(self) -> float:
        """In standard deviations of the peak."""
        return 4 / (self.settings.pulse_rate_hz * self.settings.peak_width_s)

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

    def _of_noise(self, law: Law) -> Variables:
        value, power = law.at(self.settings.transients / self._windows), law.power
        plateau = law.at(np.inf)
        variables = {
            **_estimate("signal_to_noise", value, "at these transients, shared among the lag windows"),
            **_estimate("plateau", plateau, "the S/N that no summing exceeds"),
            "plateau_share": variable((), value[0] / plateau[0], "1", "how much of the plateau is reached"),
            **_estimate("snr_of_one", law.product([-1 / power, 0]), "A/B, as used"),
            **_estimate("crossover_transients", law.product([2 / power, -2 / power]), "n*, as used"),
        }
        if (read := self.inputs.get("measured")) is not None:
            variables |= {
                "law": variable("law", list(POWERS), "1", "noise law"),
                "law_misfit": variable(
                    "law", [self._law(name).misfit for name in POWERS], "1", "relative RMS residual"
                ),
                "measured_transients": variable("measurement", read.data["transients"], "1", "transients"),
                "measured_snr": variable("measurement", read.data["signal_to_noise"], "1", "measured S/N"),
                "fitted_snr": variable(
                    "measurement", law.at(read.data["transients"].values)[0], "1", "S/N by the law"
                ),
            }
        return variables

    def _of_sampling(self) -> Variables:
        s = self.settings
        step = s.transients * self._step_per_transient
        height, area = fidelity.point_losses(step)
        return {
            "spectrum_rate": variable((), s.pulse_rate_hz / s.transients, "Hz", "spectra in a second"),
            "spectra_per_peak": variable((), 4 / step, "1", "spectra across the base width"),
            "height_loss": variable((), fidelity.worst_loss(step), "1", "at the worst phase, when summing"),
            "least_height_loss": variable(
                (), np.maximum(1 - fidelity.averaged(0, step), 0), "1", "at the best phase"
            ),
            "broadening": variable(
                (), np.sqrt(1 + step**2 / 12) - 1, "1", "relative growth of the peak's width"
            ),
            "point_height_loss": variable((), height, "1", "at the worst phase, with point samples"),
            "point_area_deviation": variable(
                (), area, "1", "the worst error of the area, with point samples"
            ),
            "correction": variable(
                "correction", ["none", "linear", "cubic"], "1", "interpolation against skew"
            ),
            "skew_distortion": variable(
                "correction",
                fidelity.skew_errors(step),
                "1",
                "worst error over 20 phases of an ion read 0.4 scan off",
            ),
        }

    def _of_array(self) -> Variables:
        s = self.settings
        span_us = s.flight_k_us * float(np.diff(np.sqrt(s.mz_range))[0])
        if (read := self.inputs.get("lag_map")) is not None:
            first, last = (
                read.data[each].values * SECONDS.get(read.data[each].attrs.get("units", "µs"), 1e-6)
                for each in ("first_time", "last_time")
            )
            if len(rows := np.flatnonzero(last < first)):
                raise InputError(f"{read.locate(rows)}: last_time is before first_time.")
            span_us = 1e6 * (last.max() - first.min())
        bins = s.bins or max(round(1e3 * span_us / s.bin_ns), 1)
        return {
            "bin_count": variable((), float(bins), "1", "time bins recorded at once"),
            "window_count": variable((), self._windows, "1", "lag windows that take turns"),
            "signal_gain": variable((), bins / self._windows, "1", "signal, over that of one bin a pulse"),
            "array_gain": variable(
                (), np.sqrt(bins / self._windows), "1", "S/N, over that of one bin a pulse"
            ),
        }

    def _of_trade(self, law: Law) -> Variables:
        per, s = self._step_per_transient, self.settings
        best = float(np.floor(fidelity.longest_step(s.max_height_loss) / per)) or np.nan
        known = [
            s.transients,
            4 / per,
            *(self.inputs["measured"].data["transients"].values if "measured" in self.inputs else ()),
        ]
        summed = np.geomspace(min(10, *known), max(30_000, *known), 150)
        value, error = law.at(summed / self._windows)
        return {
            "best_transients": variable((), best, "1", "the most that keep the loss within max_height_loss"),
            **_estimate("best_signal_to_noise", law.at(best / self._windows), "at the best number"),
            "summed": variable("summed", summed, "1", "transients summed"),
            "snr_curve": variable("summed", value, "1", "S/N"),
            "snr_curve_error": variable("summed", error, "1", "its standard deviation"),
            "loss_curve": variable("summed", fidelity.worst_loss(summed * per), "1", "worst height loss"),
        }

    def _of_demonstration(self, law: Law) -> Variables:
        """Both kinds of detection get the array's noise, or the skew would drown in it."""
        s = self.settings
        step, tops, sigma = (
            s.transients * self._step_per_transient,
            np.array([0, 4 * s.separation]),
            s.peak_width_s / 4,
        )
        first, last = np.floor(-4 / step - s.phase), np.ceil((tops[1] + 4) / step - s.phase)
        time = step * (np.arange(first, last + 1, np.ceil((last - first) / _MOST_SPECTRA)) + s.phase)
        if s.detection == "array":
            read = fidelity.averaged(time[:, None] - tops, step) @ _COMPOUNDS
        else:
            moments = time[:, None] + step * fidelity.SKEW * np.array([-1, 1])
            read = np.einsum("tic,ci->ti", np.exp(-((moments[..., None] - tops) ** 2) / 2), _COMPOUNDS)
        noise = (
            np.random.default_rng(s.seed).standard_normal(read.shape)
            / law.at(s.transients / self._windows)[0]
        )
        fine = np.linspace(-4, tops[1] + 4, 200)
        return {
            "ion": variable("ion", ["light", "heavy"], "1", "ion"),
            "scan_time": variable("scan", sigma * time, "s", "time"),
            "recorded": variable(("scan", "ion"), read + noise, "1", "synthetic signal, as recorded"),
            "true_time": variable("instant", sigma * fine, "s", "time"),
            "true_signal": variable(
                ("instant", "ion"),
                np.exp(-((fine[:, None] - tops) ** 2) / 2) @ _COMPOUNDS,
                "1",
                "synthetic signal",
            ),
        }

    def _remarks(self, result: xr.Dataset, law: Law) -> Iterator[Finding]:
        s = self.settings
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
        if s.transients < self._windows:
            yield Finding(
                "warning",
                "too_few_transients",
                "There are fewer transients than lag windows, so some masses are not recorded.",
            )
        if (read := self.inputs.get("measured")) is None:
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
                f"The law misses the measurements by {significant(100 * law.misfit)} %. Try the other "
                "noise_law.",
            )
        if not read.data["transients"].min() <= s.transients / self._windows <= read.data["transients"].max():
            yield Finding(
                "warning", "extrapolated", "This number of transients lies outside the measurements."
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


def _estimate(name: str, pair: tuple[object, object], meaning: str) -> Variables:
    value, error = np.array(pair, float)
    return {
        name: variable((), value, "1", meaning),
        f"{name}_error": variable((), error, "1", "its standard deviation, if fitted"),
    }
