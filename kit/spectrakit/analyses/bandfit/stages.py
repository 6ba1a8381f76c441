"""The steps from the inputs to the fit and its predictions. Each is kept until what it read changes."""

import math

from spectrakit.analyses.bandfit.fit import differences, subbands
from spectrakit.analyses.bandfit.fit.constraints import Roles
from spectrakit.analyses.bandfit.fit.differences import Differences
from spectrakit.analyses.bandfit.fit.residuals import Residuals, line_residuals
from spectrakit.analyses.bandfit.fit.solution import ConstantEstimates, Fit, estimate_constants
from spectrakit.analyses.bandfit.fit.subbands import Subbands
from spectrakit.analyses.bandfit.fit.weighting import Selection, select_lines, weighted_fit
from spectrakit.analyses.bandfit.linelists.line_table import LineTable, read_lines
from spectrakit.analyses.bandfit.predict import loomis_wood, prediction, proposals, simulation
from spectrakit.analyses.bandfit.predict.loomis_wood import LoomisWood
from spectrakit.analyses.bandfit.predict.prediction import Candidates, Limits, Prediction
from spectrakit.analyses.bandfit.predict.proposals import Proposals
from spectrakit.analyses.bandfit.predict.simulation import Simulation
from spectrakit.analyses.bandfit.predict.traces import Trace
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.analyses.bandfit.rotors.intensities import spin_weights
from spectrakit.analyses.bandfit.rotors.levels import Scheme, is_allowed
from spectrakit.analyses.bandfit.rotors.lines import Lines, describe_lines, with_assigned
from spectrakit.analyses.bandfit.settings import BandFitSettings
from spectrakit.analyses.bandfit.spectra.picking import PickedPeaks, pick_peaks
from spectrakit.analyses.bandfit.spectra.reading import read_peaks, read_spectrum
from spectrakit.core.errors import InputError
from spectrakit.core.stages import Stages, stage
from spectrakit.core.wording import quoted, suggestion
from spectrakit.numerics.arrays import Array
from spectrakit.units import IN_WAVENUMBERS


class BandFitStages(Stages[BandFitSettings]):
    # The lines and their fit

    @stage
    def line_table(self) -> LineTable:
        return read_lines(self.inputs["lines"], self.settings)

    @stage
    def lines(self) -> Lines:
        return describe_lines(with_assigned(self.line_table().lines, self.settings.assigned))

    @stage
    def selection(self) -> Selection:
        return select_lines(self.lines(), self.settings.excluded, self.settings.keep_impossible)

    @stage
    def fit(self) -> Fit:
        settings = self.settings
        roles = Roles(
            free=settings.free,
            fixed=settings.fixed,
            ties=settings.ties,
            priors=settings.priors,
            start=settings.start,
            separate=settings.is_separate,
        )
        return weighted_fit(
            self.lines(),
            self.selection(),
            roles,
            weighting=settings.weighting,
            line_uncertainty=settings.line_uncertainty,
            is_robust=settings.loss == "robust",
            use_grid=settings.grid_start,
        )

    def has_uncertainties(self) -> bool:
        """Whether the weights are 1/σ² on an absolute scale."""
        from_table = self.settings.weighting == "given" and self.lines().has_uncertainties
        return from_table or self.settings.line_uncertainty is not None

    @stage
    def constants(self) -> ConstantEstimates:
        return estimate_constants(self.fit())

    @stage
    def residuals(self) -> Residuals:
        return line_residuals(self.fit())

    @stage
    def bardin_weights(self) -> Array:
        return subbands.bardin_weights(self.fit(), self.selection().eligible)

    @stage
    def subbands(self) -> Subbands:
        return subbands.check_subbands(self.fit(), self.selection().eligible, self.residuals().residual)

    @stage
    def differences(self) -> Differences:
        return differences.combination_differences(self.fit())

    # The measured spectrum and its peaks

    @stage
    def units(self) -> tuple[str, str]:
        """The input unit and the results'. They seldom change with the lines, so a spectrum is read once."""
        lines = self.line_table().lines
        return lines.input_unit, lines.unit

    @stage
    def spectrum(self) -> Trace | None:
        table = self.inputs.get("spectrum")
        return read_spectrum(table, *self.units()) if table else None

    @stage
    def picked_peaks(self) -> PickedPeaks | None:
        """None if there is no spectrum, or if a peak list takes its place."""
        spectrum = self.spectrum()
        if spectrum is None or "peaks" in self.inputs:
            return None
        return pick_peaks(spectrum, self.settings.min_prominence)

    @stage
    def peaks(self) -> Trace | None:
        picked = self.picked_peaks()
        if picked:
            return picked.peaks
        table = self.inputs.get("peaks")
        return read_peaks(table, *self.units()) if table else None

    # What follows from the fit

    @stage
    def limits(self) -> Limits:
        settings = self.settings
        return prediction.prediction_limits(
            self.fit(), settings.temperature_k, settings.max_J, settings.max_K
        )

    @stage
    def candidates(self, scheme: Scheme, constants: tuple[Constant, ...], limits: Limits) -> Candidates:
        """It does not read the fit, so a refit of the same constants keeps it."""
        return prediction.candidate_lines(scheme, constants, limits)

    @stage
    def band_strengths(self) -> dict[str, float]:
        bands = self.lines().scheme.band_names
        for name in self.settings.band_strengths:
            if name not in bands:
                raise InputError(
                    f"band_strengths names no band called {quoted(name)}. {suggestion(name, bands)}"
                )
        return dict(self.settings.band_strengths)

    @stage
    def prediction(self) -> Prediction:
        fit = self.fit()
        settings = self.settings
        candidates = self.candidates(fit.lines.scheme, fit.constraints.constants, self.limits())
        of_threefold, of_others = settings.spin_weights or spin_weights(settings.nuclear_spin)
        weights = (of_threefold, of_others)
        return prediction.predict(fit, candidates, settings.temperature_k, weights, settings.band_strengths)

    @stage(keep=0)
    def named_prediction(self, names: list[str]) -> Prediction:
        scheme = self.lines().scheme
        lines = labels.parse_lines(names, scheme)
        impossible = labels.line_names(scheme, lines.take(~is_allowed(scheme, lines)))
        if impossible and not self.settings.keep_impossible:
            raise InputError(
                f"{quoted(impossible[0])} cannot exist: it has J < K, or breaks the selection rules."
            )
        return prediction.predict_lines(self.fit(), lines)

    @stage
    def proposals(self) -> Proposals:
        fit = self.fit()
        settings = self.settings
        peaks = self.peaks()
        if peaks is None:
            raise InputError("There is nothing to assign. Give peaks or a spectrum.")
        peak_sd = fit.lines.in_unit(settings.peak_uncertainty) if settings.peak_uncertainty else None
        return proposals.propose(
            fit, self.prediction(), peaks.position, peak_sd, settings.min_intensity, settings.excluded
        )

    @stage(keep=0)
    def simulation(self, low: float | None, high: float | None, most_points: int) -> Simulation:
        """An end that is None is that of the band on show."""
        fit = self.fit()
        settings = self.settings
        band = int(labels.parse_series(self.shown_series(), fit.lines.scheme).band[0])
        usual = simulation.band_span(fit, self.prediction(), band, self.spectrum())
        low = usual.low if low is None else low
        high = usual.high if high is None else high
        if not -math.inf < low < high < math.inf:
            raise InputError(f"The simulation cannot run from {low:g} to {high:g}. Give the lower end first.")
        usual_fwhm = abs(fit.ground_constant("B0")) / 3
        shape = simulation.LineShape(
            kind=settings.line_shape,
            fwhm=usual_fwhm if settings.line_fwhm is None else fit.lines.in_unit(settings.line_fwhm),
            max_path=(settings.max_path_cm or math.inf) * IN_WAVENUMBERS[fit.lines.unit],
        )
        span = simulation.Span(low=low, high=high)
        return simulation.simulate(self.prediction(), shape, span, self.spectrum(), most_points)

    @stage
    def listed_series(self) -> list[str]:
        return loomis_wood.listed_series(self.fit())

    def shown_series(self) -> str:
        return self.settings.series or self.listed_series()[0]

    @stage
    def loomis_wood(self, series: str) -> LoomisWood:
        fit = self.fit()
        reach = self.settings.strip_width * (abs(fit.ground_constant("B0")) or 1.0)
        return loomis_wood.loomis_wood(fit, series, self.peaks(), self.spectrum(), reach)
