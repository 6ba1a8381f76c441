"""The stages from the inputs to the fit and its predictions. Each is kept until its arguments change."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit import inputs
from spectrakit.analyses.bandfit.fit.constraints import Roles
from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.fit.weighting import Selection, select, weighted_fit
from spectrakit.analyses.bandfit.inputs import Trace
from spectrakit.analyses.bandfit.linelists.line_table import Lines, read_lines, with_assigned
from spectrakit.analyses.bandfit.predict import prediction, simulation
from spectrakit.analyses.bandfit.predict import proposals as assignment
from spectrakit.analyses.bandfit.predict.prediction import Prediction
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.intensities import spin_weights
from spectrakit.analyses.bandfit.settings import BandFitSettings
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import InputData
from spectrakit.core.stages import StageCache
from spectrakit.core.threads import one_thread
from spectrakit.core.wording import quoted, suggestion


@dataclass(frozen=True)
class Stages:
    owner: type
    inputs: Mapping[str, InputData]
    settings: BandFitSettings
    cached: StageCache

    def lines(self) -> Lines:
        settings = self.settings
        listed = self.cached(
            read_lines,
            *(self.inputs["lines"], settings.bands, settings.states, settings.couplings, settings.abundances),
            (settings.input_unit, settings.unit),
            (settings.spfit_quanta, settings.spfit_states),
        )
        return self.cached(with_assigned, listed, settings.assigned)

    def selection(self) -> Selection:
        return self.cached(select, self.lines(), self.settings.excluded, self.settings.keep_impossible)

    def fit(self) -> Fit:
        settings = self.settings
        roles = Roles(
            settings.free,
            settings.fixed,
            settings.ties,
            settings.priors,
            settings.start,
            settings.preset == "separate",
        )
        with one_thread():
            return self.cached(
                weighted_fit,
                *(self.lines(), self.selection(), roles, settings.weighting, settings.line_uncertainty),
                *(settings.loss == "robust", settings.grid_start),
            )

    def has_uncertainties(self) -> bool:
        from_table = self.settings.weighting == "given" and self.lines().has_uncertainties
        return from_table or self.settings.line_uncertainty is not None

    def spectrum(self) -> Trace | None:
        table, lines = self.inputs.get("spectrum"), self.lines()
        return self.cached(inputs.spectrum_of, table, lines.input_unit, lines.unit) if table else None

    def peaks(self) -> Trace | None:
        lines, spectrum = self.lines(), self.spectrum()
        if table := self.inputs.get("peaks"):
            return self.cached(inputs.peaks_of, table, lines.input_unit, lines.unit)
        return spectrum and self.cached(inputs.pick_peaks, spectrum, self.settings.min_prominence)

    def prediction(self) -> Prediction:
        fit, settings = self.fit(), self.settings
        limits = prediction.limits(fit, settings.temperature_k, settings.max_J, settings.max_K)
        first, second = settings.spin_weights or spin_weights(settings.nuclear_spin)
        with one_thread():
            found = self.cached(prediction.candidates, fit.lines.scheme, fit.constraints.constants, *limits)
            return self.cached(
                prediction.predict,
                fit,
                found,
                settings.temperature_k,
                (first, second),
                settings.band_strengths,
            )

    def simulation(self, low: float | None, high: float | None, most_points: int) -> xr.Dataset:
        fit, predicted, measured = self.fit(), self.prediction(), self.spectrum()
        band = labels.parse_name(self.series(), fit.lines.scheme, with_J=False)[0]
        usual = simulation.band_range(fit, predicted, band, measured)
        low, high = (usual[0] if low is None else low), (usual[1] if high is None else high)
        if not -np.inf < low < high < np.inf:
            raise InputError(f"The simulation cannot run from {low:g} to {high:g}. Give the lower end first.")
        return simulation.simulate(fit, predicted, self.settings, (low, high), measured, most_points)

    def series(self) -> str:
        return self.settings.series or self.cached(assignment.series_in, self.fit())[0]

    def check_view(self, fit: Fit) -> None:
        """Refuse now what would otherwise fail only when it is drawn."""
        settings, bands = self.settings, [band.name for band in fit.lines.scheme.bands]
        for name in settings.band_strengths.keys() - bands:
            raise InputError(f"band_strengths names no band called {quoted(name)}. {suggestion(name, bands)}")
        if settings.series:
            labels.parse_name(settings.series, fit.lines.scheme, with_J=False)
        prediction.limits(fit, settings.temperature_k, settings.max_J, settings.max_K)
        self.peaks()
