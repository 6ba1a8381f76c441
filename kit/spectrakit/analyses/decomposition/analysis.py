"""Decomposition: split an ICP-MS spectrum into elements and interferences."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, ClassVar, Self

import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition import findings as advice
from spectrakit.analyses.decomposition import result as labelling
from spectrakit.analyses.decomposition.concentrations import samples
from spectrakit.analyses.decomposition.concentrations.result import with_samples
from spectrakit.analyses.decomposition.concentrations.standards import STANDARDS
from spectrakit.analyses.decomposition.estimators import suggestions
from spectrakit.analyses.decomposition.estimators.fitting import Fit, fit_model
from spectrakit.analyses.decomposition.examples import EXAMPLES
from spectrakit.analyses.decomposition.inputs import SPECTRUM
from spectrakit.analyses.decomposition.library.components import LIBRARY, ComponentLibrary
from spectrakit.analyses.decomposition.many import solving
from spectrakit.analyses.decomposition.many.stack import Stack, stack_of, summed
from spectrakit.analyses.decomposition.model.building import (
    Measurement,
    Model,
    fitted_bias,
    measurement_of,
    model_of,
    parent_of,
)
from spectrakit.analyses.decomposition.model.catalogue import Catalogue, catalogue_of
from spectrakit.analyses.decomposition.reading.arrays import holds_many
from spectrakit.analyses.decomposition.reading.scaling import Timing
from spectrakit.analyses.decomposition.reading.table import Spectrum, nominal, to_spectrum, within
from spectrakit.analyses.decomposition.reporting import figure_data as views
from spectrakit.analyses.decomposition.reporting import many_tables as of_many
from spectrakit.analyses.decomposition.reporting import tables
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import scalar_table, table_over
from spectrakit.core.threads import one_thread
from spectrakit.core.wording import quoted, suggestion


class Decomposition(Analysis[DecompositionSettings]):
    """Split an ICP-MS spectrum into the isotope patterns of elements and interfering ions.

    The exact estimator is that of Russ et al. (1990). The result has ``amount``, ``amount_error``,
    ``detected`` and ``detection_limit`` over ``component``, and ``predicted``, ``residual`` (in standard
    deviations) and ``verdict`` over ``mz``. `suggest` finds the components that are missing.

    Many spectra share one model, and give ``amount`` and ``chi2`` for each; `fit_at` gives the rest. With
    ``standards``, a run gives ``concentration`` over ``sample`` and ``component``.
    """

    name = "decomposition"
    title = "ICP-MS decomposition"
    declared_inputs = (SPECTRUM, LIBRARY, STANDARDS)
    settings_class = DecompositionSettings
    examples = EXAMPLES
    documents: ClassVar = {"amounts.csv": "Amounts as CSV"}
    headline_variables = ("concentration", "amount", "chi2")

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        settings, spectrum, fit = self.settings, self._spectrum(), self._fit()
        result, is_many = labelling.result_of(fit, settings), self.has_many
        of_fit = [*advice.about_masses(fit, result), *advice.about_amounts(fit, result, settings)]
        findings = [
            *spectrum.findings,
            *advice.about_settings(fit, settings, spectrum.mz, bool(self._labelled())),
            *fit.findings,
        ]
        if not is_many:
            return result, [*of_fit, *findings, *advice.about_unused_run(settings, self._wants_samples)]
        solved, cut = self._solved(), self._samples()
        views.check_shown(solved.stack, cut, settings)
        result = of_many.result_of(solved, settings)
        if cut is None or not self._wants_samples:
            return result, [
                *advice.of_sum(of_fit, False),
                *findings,
                *advice.about_unused_run(settings, self._wants_samples),
            ]
        result, remarks = with_samples(
            result, solved, cut, self.inputs.get("standards"), settings, self.cached
        )
        return result, [*remarks, *advice.of_sum(of_fit, "concentration" in result), *findings]

    @property
    def has_many(self) -> bool:
        """Whether the input is more than one spectrum."""
        self.state.require_inputs()
        return holds_many(self.inputs["spectrum"].data)

    @property
    def _wants_samples(self) -> bool:
        s = self.settings
        return "standards" in self.inputs or any((s.background_s, s.signal_s, s.intervals, s.blanks))

    def _timing(self) -> Timing:
        return Timing(self.settings.counting_time_s, self.settings.dwell_s, self.settings.dead_time_ns)

    def _stack(self) -> Stack:
        return self.cached(stack_of, self.inputs["spectrum"], self._timing())

    def _spectrum(self) -> Spectrum:
        """Of many, their sum, on which the model is chosen."""
        if self.has_many:
            return self.cached(summed, self._stack())
        return self.cached(to_spectrum, self.inputs["spectrum"], self._timing())

    def _fit(self) -> Fit:
        settings = self.settings
        estimator = "likelihood" if settings.estimator == "auto" else settings.estimator
        printed = settings.errors == "printed" and estimator == "exact" and not self.has_many
        return self.cached(
            fit_model, self._model(), estimator, fitted_bias(settings), settings.fit_masses, printed
        )

    def _solved(self) -> solving.Solved:
        estimator = solving.chosen_estimator(self._stack(), self.settings.estimator)
        return self.cached(solving.solve_all, self._stack(), self._fit(), estimator)

    def _samples(self) -> samples.Samples | None:
        stack, s = self._stack(), self.settings
        if not samples.can_be_cut(stack) or (stack.is_lazy and not self._wants_samples):
            return None
        series = self.cached(samples.series_of, stack)
        return self.cached(samples.samples_of, stack, series, s.background_s, s.signal_s, s.intervals)

    def _labelled(self) -> list[str]:
        """The elements that the channels are named for, which stand in for components that are not given."""
        if self.settings.components or not self.has_many:
            return []
        stack = self._stack()
        labels = list(zip(stack.mean.mz.tolist(), stack.labelled_elements, strict=False))
        return self.cached(suggestions.labelled_elements, self._measurement(), labels)

    def _catalogue(self) -> Catalogue:
        return self.cached(catalogue_of, self.inputs.get("component_library"))

    def _measurement(self) -> Measurement:
        settings = self.settings
        return self.cached(
            measurement_of,
            self.cached(within, self._spectrum(), settings.mz_range),
            self._catalogue(),
            *(settings.masked, settings.excess_variance, settings.model_error, settings.half_masses),
        )

    def _model(self) -> Model:
        settings, measurement = self.settings, self._measurement()
        names = settings.components or self._labelled()
        names = names or self.cached(
            suggestions.supported_elements, measurement, fitted_bias(settings) or 0.0
        )
        if settings.components is None:
            names = [*names, *(child for child in settings.ties if child not in names)]
        return self.cached(model_of, measurement, names, settings.ties)

    def fit_at(self, **labels: float | str) -> xr.Dataset:
        """Of many spectra, all that the result of a single one holds: contributions, covariance, verdicts.

        Name a label for each dimension, as ``fit_at(y=3, x=40)`` or ``fit_at(sample="soil")``. A number goes
        to the nearest. Dimensions that are left out are summed over.
        """
        if not self.has_many and labels:
            raise InputError("There is only one spectrum, so fit_at takes no labels.")
        return self._fit_of(self._stack().places(labels)) if self.has_many else self.result

    def _fit_of(self, places: dict[str, Any]) -> xr.Dataset:
        with one_thread():
            if not places:
                return labelling.result_of(self._fit(), self.settings)
            return labelling.result_of(
                solving.fit_of_part(self._solved(), places, self.settings.ties), self.settings
            )

    def figure_data(self) -> xr.Dataset:
        if not self.has_many:
            return self.result
        result, stack, cut = self.result, self._stack(), self._samples()
        drawn = views.views_of(result, self._solved(), cut, self.settings, self.cached)
        try:
            fit = self._fit_of(views.shown_places(stack, cut, self.settings)[0])
        except InputError:
            fit, drawn.attrs["shown"] = (
                self._fit_of({}),
                f"the sum of all, since {drawn.attrs['shown']} is empty",
            )
        return fit.assign(drawn.variables).assign_attrs(drawn.attrs)

    def set_interval(self, part: str, start: float, end: float, sample: str | None = None) -> Self:
        """Do what a drag does: set the "background" or the "signal" [s] of one `sample`, or else of all."""
        if part not in samples.PARTS:
            raise InputError(f"part must be 'background' or 'signal', not {quoted(part)}.")
        own = self.settings.as_dict()["intervals"]
        if sample is not None:
            return self.update(intervals=own | {sample: own.get(sample, {}) | {part: [start, end]}})
        return self.update(**{f"{part}_s": [start, end]})

    def suggest(self, extra: Iterable[str] | str = ()) -> xr.Dataset:
        """The components to add, best first, as ``chi2_fall`` over ``component``.

        Each is scored with those before it in the model, always by likelihood. Candidates that lost lie over
        ``runner_up``. `extra` names further candidates, which have no cap. See also `add_component`.
        """
        settings, names = self.settings, [extra] if isinstance(extra, str) else list(map(str, extra))
        with one_thread():
            model = self._model()
            arguments = (settings.ties, fitted_bias(settings), settings.caps, settings.min_chi2_fall, names)
            accepted, others = self.cached(suggestions.suggest, model, *arguments)
        return labelling.of_suggestions(accepted, others, model.measurement.spectrum.unit)

    def add_component(self, *names: str) -> Self:
        """Do what a click on a suggestion does."""
        return self.update(components=[*self._names(), *names], fit_masses=self._lasting_fit_masses())

    def remove_component(self, name: str) -> Self:
        """Take out a component, with the ties that need it."""
        names = self._names()
        if name not in names:
            raise InputError(f"{quoted(name)} is not among the components. {suggestion(name, names)}")
        if names == [name]:
            raise InputError(f"{name} is the only component. Add another first.")
        ties = {
            child: tie.model_dump()
            for child, tie in self.settings.ties.items()
            if name not in (child, parent_of(child, tie))
        }
        return self.update(
            components=[other for other in names if other != name],
            ties=ties,
            fit_masses=self._lasting_fit_masses(),
        )

    def toggle_mass(self, mz: float) -> Self:
        """Do what a click on a mass does: mask it, or take it back."""
        mass, settings = float(nominal(mz)), self.settings
        masked = set(nominal(settings.masked).tolist()) ^ {mass}
        changes: dict[str, Any] = {"masked": sorted(masked)}
        if isinstance(settings.fit_masses, list) and mass in nominal(settings.fit_masses):
            changes["fit_masses"] = None
        return self.update(**changes)

    def open(self, **changes: Any) -> Self:
        """As for every analysis, but components that do not suit a new spectrum become automatic again."""
        try:
            return super().open(**changes)
        except InputError:
            if "spectrum" in changes and "components" not in changes:
                with suppress(InputError):
                    return super().open(
                        **{
                            "components": None,
                            "ties": {},
                            "fit_masses": None,
                            "mz_range": None,
                            "standard": None,
                        }
                        | changes
                    )
            raise

    def _lasting_fit_masses(self) -> dict[str, float] | None:
        """A list, or an example's choice, suits only one set of components. A user's dict lasts."""
        chosen = self.settings.fit_masses
        return (
            chosen
            if isinstance(chosen, dict)
            and all(chosen != each.settings.get("fit_masses") for each in EXAMPLES)
            else None
        )

    def _names(self) -> list[str]:
        return list(self.settings.components or self.result["component"].values.tolist())

    @property
    def library(self) -> ComponentLibrary:
        """A copy of the library in use. Edit it, and pass it to ``update(component_library=...)``."""
        table = self.inputs.get("component_library")
        return ComponentLibrary() if table is None else ComponentLibrary.from_input(table)

    @property
    def library_names(self) -> list[str]:
        return list(self._catalogue().library)

    def pattern(self, name: str) -> pd.DataFrame:
        """The abundances of any component, fitted or not, before mass bias."""
        if (pattern := self._catalogue().pattern(name)) is None:
            raise InputError("The background has no pattern: it is the same at every mass.")
        return pd.DataFrame(
            {"mz": pattern.mz, "abundance": pattern.abundance, "uncertainty": pattern.uncertainty}
        )

    def correction_equations(self) -> pd.DataFrame:
        """For each component, its corrected signal at one mass as a sum over measured masses, as text.

        The exact method gives the short equations that vendors' software expects.
        """
        return tables.equations(tables.equation_terms(self.fit_at()))

    def headline(self) -> str:
        text = (tables if "verdict" in self.result else of_many).headline(self.result)
        is_doubtful = {"unscaled_errors", "needs_variances"} & {each.code for each in self.findings}
        return f"{text} (errors unscaled)" if is_doubtful and "verdict" in self.result else text

    def tables(self) -> dict[str, pd.DataFrame]:
        fit = self.result if "verdict" in self.result else self.fit_at()
        terms = tables.equation_terms(fit)
        of_model = {
            "suggestions": tables.suggestions(self.suggest()),
            "equations": tables.equations(terms),
            "coefficients": terms,
        }
        if self.has_many:
            return of_many.tables(self.result) | {"summed_masses": table_over(fit, "mz")} | of_model
        return {
            "amounts": table_over(fit.drop_vars("equation_mz"), "component"),
            "masses": table_over(fit, "mz"),
            "contributions": tables.contributions(fit),
            **of_model,
            "summary": scalar_table(fit),
        }

    def offered_documents(self) -> list[str]:
        size = 0 if self.is_waiting else self.result["chi2"].size
        return list(self.documents) if of_many.MOST_IN_TABLE < size <= of_many.MOST_IN_DOCUMENT else []

    def document(self, name: str) -> bytes:
        if name in self.documents and self.has_many:
            return of_many.amounts_as_csv(self.result)
        return super().document(name)
