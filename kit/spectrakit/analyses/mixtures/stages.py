"""The steps from the inputs to a solution and what follows from it. Each is remembered."""

import numpy as np

from spectrakit.analyses.mixtures.examples import synthetic_run
from spectrakit.analyses.mixtures.methods import amounts, doubts, matching, preparing, thesis
from spectrakit.analyses.mixtures.methods.blind.ambiguity import Band, ambiguity_band, rotated
from spectrakit.analyses.mixtures.methods.blind.bootstrap import Repeatability, repeatability_of
from spectrakit.analyses.mixtures.methods.blind.resolving import resolve
from spectrakit.analyses.mixtures.methods.blind.rotation_errors import (
    RotationErrors,
    likely_rotations,
    rotation_errors,
)
from spectrakit.analyses.mixtures.methods.blind.route import Route, chosen_estimator, component_count
from spectrakit.analyses.mixtures.methods.effusion import Effusion, effusion_of
from spectrakit.analyses.mixtures.methods.errors import Errors, conditional_errors
from spectrakit.analyses.mixtures.methods.known import fit_patterns
from spectrakit.analyses.mixtures.methods.matrix import USUAL_TOLERANCE, Matrix
from spectrakit.analyses.mixtures.methods.noise import FIT_RANK, NoiseSurvey, stated_noise, survey_noise
from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.analyses.mixtures.reading.library import library_columns, library_of
from spectrakit.analyses.mixtures.reading.patterns import patterns_on_channels, with_absent_peaks
from spectrakit.analyses.mixtures.reading.quantities import per_component, totals_per_mixture
from spectrakit.analyses.mixtures.reading.spectra import matrix_of
from spectrakit.analyses.mixtures.reporting.progress import progress_bar
from spectrakit.analyses.mixtures.settings import MixtureSettings
from spectrakit.core.errors import InputError
from spectrakit.core.stages import Stages, stage
from spectrakit.numerics.arrays import Array, Indices, Mask


class MixtureStages(Stages[MixtureSettings]):
    @property
    def is_blind(self) -> bool:
        return "patterns" not in self.inputs

    # Reading

    @stage
    def as_read(self) -> Matrix:
        if "spectra" in self.inputs:
            return matrix_of(self.inputs["spectra"], self.settings.merge_tolerance)
        separation_s = self.settings.separation_s
        assert separation_s is not None, "The spectra are required unless it is given."
        return synthetic_run(separation_s, self.settings.seed)

    @stage
    def patterns(self) -> Matrix:
        return matrix_of(self.inputs["patterns"], self.settings.merge_tolerance)

    @stage
    def whole(self) -> Matrix:
        """Every sample and channel, before anything is done to them."""
        if self.is_blind:
            return self.as_read()
        tolerance = self.settings.merge_tolerance or USUAL_TOLERANCE
        return with_absent_peaks(self.as_read(), self.patterns(), tolerance)

    @stage
    def whole_total(self) -> Array:
        """The chromatogram on which the window is chosen."""
        return np.asarray(self.whole().values.sum(axis=1))

    # Preparing

    @stage
    def without_background(self) -> Matrix:
        settings = self.settings
        return preparing.without_background(
            self.whole(),
            settings.background_sample,
            settings.background_markers,
            settings.rescale_to_background,
        )

    @stage
    def windowed(self) -> Matrix:
        return preparing.in_window(self.without_background(), self.settings.window_s)

    @stage
    def on_chosen_channels(self) -> Matrix:
        settings = self.settings
        return preparing.on_chosen_channels(
            self.windowed(), settings.mz_range, settings.masked, settings.drop_air
        )

    @stage
    def unsmoothed(self) -> Matrix:
        return preparing.with_added_noise(
            self.on_chosen_channels(), self.settings.added_noise, self.settings.seed
        )

    @stage
    def matrix(self) -> Matrix:
        """What is resolved."""
        return preparing.smoothed_in_time(self.unsmoothed(), self.settings.time_degree)

    @stage
    def flat_topped_channels(self) -> Array:
        return preparing.flat_topped_channels(self.unsmoothed())

    @stage
    def totals(self) -> Array | None:
        return totals_per_mixture(self.settings.totals, len(self.matrix().values))

    # Resolving blindly

    @stage
    def least_noise_rank(self) -> int:
        """Up to eight components the noise does not depend on their number, so it need not be found again."""
        wanted = len(self.settings.unique_peaks) or self.settings.n_components or 0
        return wanted if wanted > FIT_RANK else 0

    @stage
    def noise_survey(self) -> NoiseSurvey:
        return survey_noise(
            self.unsmoothed(),
            self.matrix(),
            terms=self.settings.noise,
            added_share=self.settings.added_noise,
            least_rank=self.least_noise_rank(),
        )

    @stage
    def route(self) -> Route:
        settings = self.settings
        totals = self.totals()
        closure_totals = None
        if settings.closure:
            if totals is None:
                raise InputError("closure needs totals.")
            closure_totals = tuple(totals.tolist())
        return Route(
            estimator=settings.estimator,
            unique_peaks=tuple(settings.unique_peaks),
            sweeps=settings.sweeps,
            unimodal=settings.unimodal,
            closure_totals=closure_totals,
            strong_fraction=settings.strong_fraction,
            group_tolerance=settings.group_tolerance,
        )

    @stage
    def unique_columns(self) -> Indices:
        return self.matrix().channels_at(self.settings.unique_peaks, "unique_peaks")

    @stage
    def component_count(self) -> int:
        scaled = self.noise_survey().scaled
        return component_count(self.matrix(), scaled, self.settings.n_components, self.route())

    @stage
    def blind_solution(self) -> Solution:
        """Before any rotation."""
        matrix = self.matrix()
        survey = self.noise_survey()
        count = self.component_count()
        estimator = chosen_estimator(matrix, survey.scaled, count, self.route())
        return resolve(matrix, survey, count, estimator, self.route())

    @stage
    def band(self) -> Band:
        solution = self.blind_solution()
        unit_spectra = solution.spectra / solution.spectrum_sums
        steps = self.settings.band_steps
        with progress_bar("Ambiguity band", steps) as on_step:
            return ambiguity_band(solution.signal, unit_spectra, steps, self.settings.seed, on_step)

    @stage
    def repeatability(self) -> Repeatability:
        count = self.settings.bootstrap_count
        with progress_bar("Bootstrap", count) as on_step:
            return repeatability_of(
                self.blind_solution(),
                self.matrix(),
                self.noise_survey(),
                self.route(),
                count=count,
                on_step=on_step,
                seed=self.settings.seed,
            )

    @stage
    def compound_numbers(self) -> Indices:
        """Components of a run of mass spectra that share a number may be pieces of one compound."""
        matrix = self.matrix()
        if matrix.is_sequence and matrix.has_mass_peaks:
            return doubts.compound_numbers(self.blind_solution())
        return np.arange(self.component_count())

    @stage
    def thesis_matrices(self) -> thesis.ThesisMatrices:
        return thesis.thesis_matrices(self.matrix().values, self.blind_solution().profiles)

    @stage
    def elimination_rank(self) -> int:
        data = self.matrix().values
        return thesis.rank_by_elimination(data, np.sqrt(self.noise_survey().noise.variance(data)))

    # Fitting known patterns

    @stage
    def fitted_channels(self) -> Mask:
        """The channels from which the profiles come."""
        matrix = self.matrix()
        if self.is_blind:
            columns = self.unique_columns()
        else:
            columns = matrix.channels_at(self.settings.fit_peaks, "fit_peaks")
        if not len(columns):
            return np.ones(len(matrix.channels), bool)
        return np.isin(np.arange(len(matrix.channels)), columns)

    @stage
    def known_solution(self) -> Solution:
        settings = self.settings
        matrix = self.matrix()
        fitted_channels = self.fitted_channels()
        tolerance = settings.merge_tolerance or USUAL_TOLERANCE
        noise = stated_noise(settings.noise, matrix.values, settings.added_noise) if settings.noise else None
        return fit_patterns(
            matrix.values,
            patterns_on_channels(self.patterns(), matrix, self.whole().channels, tolerance),
            names=self.patterns().names_as_text(),
            fitted_channels=fitted_channels,
            stated_noise=noise,
            is_weighted=settings.weight_by_noise,
        )

    # The solution, and what follows from it

    @stage
    def solution(self) -> Solution:
        if not self.is_blind:
            return self.known_solution()
        return rotated(self.blind_solution(), self.settings.rotated, self.settings.rotation)

    @stage
    def errors(self) -> Errors:
        is_weighted = self.is_blind or self.settings.weight_by_noise
        return conditional_errors(self.solution(), self.fitted_channels(), is_weighted)

    @stage
    def rotation_errors(self) -> RotationErrors:
        solution = self.solution()
        if not self.is_blind:
            return rotation_errors(solution, [], self.scale())
        misfit = self.noise_survey().scaled.relative_misfit(len(solution.names))
        rotations = likely_rotations(solution, self.errors(), self.unique_columns(), misfit)
        return rotation_errors(solution, rotations, self.scale())

    @stage
    def scale(self) -> amounts.Scale | None:
        """What turns profiles into amounts, or None if nothing does."""
        settings = self.settings
        solution = self.solution()
        covariance = self.errors().profile_covariance
        totals = self.totals()
        if settings.sensitivities and settings.calibration_amounts:
            raise InputError("Give sensitivities or calibration_amounts, not both.")
        if settings.sensitivities:
            sensitivities = per_component(settings.sensitivities, solution.names, "sensitivities")
            return amounts.scale_by_sensitivities(sensitivities)
        if settings.calibration_amounts and settings.calibration_sample is not None:
            row = self.matrix().sample_called(settings.calibration_sample, "calibration_sample")
            return amounts.scale_by_calibration(
                per_component(settings.calibration_amounts, solution.names, "calibration_amounts"),
                solution.profiles,
                covariance,
                row=row,
                total=None if totals is None else totals[row],
                sample=settings.calibration_sample,
                names=solution.names,
            )
        return None if totals is None else amounts.scale_by_totals(totals, solution.profiles, covariance)

    @stage
    def doubtful_components(self) -> dict[str, Mask]:
        """For each warning about certain components, by its code, which those are."""
        if not self.is_blind:
            return {}
        return doubts.doubtful_components(
            self.matrix(), self.solution(), self.errors(), self.compound_numbers()
        )

    @stage
    def library(self) -> matching.Library:
        return library_of(self.inputs["library"])

    @stage
    def hits(self) -> matching.Hits:
        library = self.library()
        matrix = self.matrix()
        spectra = self.solution().spectra
        match_range = self.settings.match_range
        masked = self.settings.match_masked
        if (library.channels is None) != matrix.has_mass_peaks:
            raise InputError(
                "The library and the spectra are of different kinds: one holds mass peaks, and the other "
                "bands."
            )
        if not matrix.has_mass_peaks:
            return matching.match_curves(
                library, matrix, spectra, channel_range=match_range, masked=masked or []
            )
        if masked is None:
            masked = list(matching.AIR_MASSES) if matrix.is_sequence else []
        return matching.match_peaks(
            library,
            matrix,
            spectra,
            masses=library_columns(matrix.channels),
            mass_range=match_range,
            masked_masses=library_columns(masked),
        )

    @stage
    def best_names(self) -> np.ndarray:
        matrix = self.matrix()
        return matching.best_names(self.hits(), matrix, self.solution(), library_columns(matrix.channels))

    @stage
    def effusion(self) -> Effusion | None:
        if not self.settings.effusion_standard:
            return None
        standard_mz, standard_weight = self.settings.effusion_standard
        return effusion_of(self.unsmoothed(), self.solution().noise, standard_mz, standard_weight)
