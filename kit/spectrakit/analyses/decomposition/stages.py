"""The steps from the inputs to the amounts. Each runs again only if something that it read has changed."""

from spectrakit.analyses.decomposition.concentrations.net import Net, net_amounts
from spectrakit.analyses.decomposition.concentrations.samples import (
    Samples,
    Series,
    can_be_cut,
    samples_of,
    series_of,
)
from spectrakit.analyses.decomposition.concentrations.standards import Known, known_values
from spectrakit.analyses.decomposition.estimators.diagnosis import Diagnosis, Thresholds, diagnose
from spectrakit.analyses.decomposition.estimators.fitting import Fit, fit_model
from spectrakit.analyses.decomposition.estimators.starting_elements import (
    labelled_elements,
    supported_elements,
)
from spectrakit.analyses.decomposition.estimators.suggestions import Suggestions, suggest
from spectrakit.analyses.decomposition.library.components import ComponentLibrary
from spectrakit.analyses.decomposition.many.solving import Solved, chosen_estimator, fit_of_part, solve_all
from spectrakit.analyses.decomposition.many.stack import Places, Stack
from spectrakit.analyses.decomposition.many.stacking import stack_of
from spectrakit.analyses.decomposition.many.thinning import thinned_image
from spectrakit.analyses.decomposition.model.building import Measurement, Model, measurement_of, model_of
from spectrakit.analyses.decomposition.model.catalogue import NATURAL_CATALOGUE, Catalogue
from spectrakit.analyses.decomposition.model.spectrum import Spectrum, within
from spectrakit.analyses.decomposition.reading.arrays import holds_many
from spectrakit.analyses.decomposition.reading.scaling import Timing
from spectrakit.analyses.decomposition.reading.table import spectrum_of
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.core.stages import Stages, stage
from spectrakit.numerics.arrays import Array


class DecompositionStages(Stages[DecompositionSettings]):
    """Some stages only turn settings into a plain value, so that later ones rerun only if that differs."""

    # Reading

    @property
    def has_many(self) -> bool:
        return holds_many(self.inputs["spectrum"].data)

    @property
    def _timing(self) -> Timing:
        settings = self.settings
        return Timing(
            seconds=settings.counting_time_s, by_mass=settings.dwell_s, dead_ns=settings.dead_time_ns
        )

    @stage
    def stack(self) -> Stack:
        return stack_of(self.inputs["spectrum"], self._timing)

    @stage
    def spectrum(self) -> Spectrum:
        """Of many, their sum, on which the model is chosen."""
        if self.has_many:
            return self.stack().sum_of_all()
        return spectrum_of(self.inputs["spectrum"], self._timing)

    @stage
    def catalogue(self) -> Catalogue:
        table = self.inputs.get("component_library")
        return NATURAL_CATALOGUE if table is None else Catalogue(ComponentLibrary.from_input(table))

    @stage
    def measurement(self) -> Measurement:
        settings = self.settings
        return measurement_of(
            within(self.spectrum(), settings.mz_range),
            self.catalogue(),
            masked=settings.masked,
            excess_variance=settings.excess_variance,
            model_error=settings.model_error,
            split_halves=settings.half_masses == "split",
        )

    # The model

    @stage
    def elements_in_headings(self) -> list[str]:
        """The elements that the channels are named for. It is empty if they cannot serve as components."""
        if not self.has_many:
            return []
        return labelled_elements(self.measurement(), self.stack().channel_labels)

    @stage
    def supported_elements(self, bias: float) -> list[str]:
        return supported_elements(self.measurement(), bias)

    @stage
    def component_names(self) -> list[str]:
        """Those given, or else the elements in the headings or in the spectrum, and all that are tied."""
        settings = self.settings
        if settings.components:
            return list(settings.components)
        names = self.elements_in_headings() or self.supported_elements(settings.fixed_bias or 0.0)
        return names + [child for child in settings.ties if child not in names]

    @stage
    def model(self) -> Model:
        return model_of(self.measurement(), self.component_names(), self.settings.ties)

    # One spectrum, or the sum of many

    @stage
    def estimator_of_one(self) -> str:
        return "likelihood" if self.settings.estimator == "auto" else self.settings.estimator

    @stage
    def has_printed_errors(self) -> bool:
        return self.settings.errors == "printed" and self.estimator_of_one() == "exact" and not self.has_many

    @stage
    def fit(self) -> Fit:
        return fit_model(
            self.model(),
            estimator=self.estimator_of_one(),
            bias=self.settings.fixed_bias,
            fit_masses=self.settings.fit_masses,
            as_printed=self.has_printed_errors(),
        )

    @property
    def _thresholds(self) -> Thresholds:
        settings = self.settings
        return Thresholds(
            counts=settings.pass_counts, sigma=settings.pass_sigma, fraction=settings.pass_fraction
        )

    @stage
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.fit(), self._thresholds)

    @stage
    def suggestions(self, extra: list[str]) -> Suggestions:
        settings = self.settings
        return suggest(
            self.model(),
            ties=settings.ties,
            bias=settings.fixed_bias,
            caps=settings.caps,
            least_fall=settings.min_chi2_fall,
            extra=extra,
        )

    # Each of many spectra

    @stage
    def estimator_of_many(self) -> str:
        return chosen_estimator(self.stack(), self.settings.estimator)

    @stage
    def solved(self) -> Solved:
        estimator = self.estimator_of_many()
        return solve_all(self.stack(), self.fit(), estimator)

    @stage(keep=0)
    def diagnosis_at(self, places: Places) -> Diagnosis:
        """Of the sum of the spectra at these places, which with no places are all."""
        if not places:
            return self.diagnosis()
        return diagnose(fit_of_part(self.solved(), places, self.settings.ties), self._thresholds)

    @stage
    def thinned_image(self, leading: list[int]) -> Array:
        return thinned_image(self.solved(), leading)

    # Samples and standards

    @property
    def wants_samples(self) -> bool:
        """Whether anything was given that needs a run of samples."""
        settings = self.settings
        has_intervals = settings.background_s or settings.signal_s or settings.intervals
        return "standards" in self.inputs or bool(has_intervals or settings.blanks)

    def samples(self) -> Samples | None:
        """None if the spectra are no run of samples. A lazy run is read into memory only if need be."""
        stack = self.stack()
        if not can_be_cut(stack) or (stack.is_lazy and not self.wants_samples):
            return None
        return self._cut_samples()

    @stage
    def _series(self) -> Series:
        return series_of(self.stack())

    @stage
    def _cut_samples(self) -> Samples:
        settings = self.settings
        return samples_of(
            self.stack(), self._series(), settings.background_s, settings.signal_s, settings.intervals
        )

    @stage
    def known_concentrations(self, sample_names: list[str]) -> Known | None:
        standards = self.inputs.get("standards")
        if standards is None:
            return None
        return known_values(standards, sample_names, tuple(self.component_names()))

    @stage
    def _has_nonnegative_samples(self) -> bool:
        return self.settings.estimator in ("likelihood", "nonnegative")

    @stage
    def net_amounts(self) -> Net:
        return net_amounts(self.solved(), self._cut_samples(), self._has_nonnegative_samples())
