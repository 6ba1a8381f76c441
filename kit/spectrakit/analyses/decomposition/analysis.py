"""Decomposition: split an ICP-MS spectrum into elements and interferences."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition import advice, labelling, suggestions, tables
from spectrakit.analyses.decomposition.catalogue import Catalogue, catalogue_of
from spectrakit.analyses.decomposition.examples import EXAMPLES
from spectrakit.analyses.decomposition.fitting import fit_model
from spectrakit.analyses.decomposition.library import LIBRARY, ComponentLibrary
from spectrakit.analyses.decomposition.model import Model, fitted_bias, measurement_of, model_of, parent_of
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.analyses.decomposition.spectrum import SPECTRUM, Spectrum, nominal, to_spectrum, within
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import scalar_table, table_over
from spectrakit.core.threads import one_thread
from spectrakit.core.wording import counted, plus_minus, quoted, significant, suggestion


class Decomposition(Analysis[DecompositionSettings]):
    """Split an ICP-MS spectrum into the isotope patterns of elements and interfering ions.

    The exact estimator is that of Russ et al. (1990). The result has ``amount``, ``amount_error``,
    ``detected`` and ``detection_limit`` over ``component``, and ``predicted``, ``residual`` (in standard
    deviations) and ``verdict`` over ``mz``. `suggest` finds the components that are missing.
    """

    name = "decomposition"
    title = "ICP-MS decomposition"
    declared_inputs = (SPECTRUM, LIBRARY)
    settings_class = DecompositionSettings
    examples = EXAMPLES
    headline_variables = ("amount", "chi2")
    figures_class = "spectrakit.analyses.decomposition.figures:DecompositionFigures"
    dashboard_class = "spectrakit.analyses.decomposition.dashboard:DecompositionDashboard"

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        settings, spectrum = self.settings, self._spectrum()
        estimator = "likelihood" if settings.estimator == "auto" else settings.estimator
        printed = settings.errors == "printed" and estimator == "exact"
        fit = self.cached(
            fit_model, self._model(), estimator, fitted_bias(settings), settings.fit_masses, printed
        )
        result = xr.Dataset(
            labelling.over_components(fit)
            | labelling.over_masses(fit, settings)
            | labelling.over_both(fit)
            | labelling.scalars(fit, settings)
        )
        return result, [
            *spectrum.findings,
            *advice.about_masses(fit, result),
            *advice.about_amounts(fit, result, settings),
            *advice.about_settings(fit, settings, spectrum.mz),
            *fit.findings,
        ]

    def _spectrum(self) -> Spectrum:
        self.state.require_inputs()
        return self.cached(to_spectrum, self.inputs["spectrum"], self.settings.counting_time_s)

    def _catalogue(self) -> Catalogue:
        return self.cached(catalogue_of, self.inputs.get("component_library"))

    def _model(self) -> Model:
        settings = self.settings
        measurement = self.cached(
            measurement_of,
            self.cached(within, self._spectrum(), settings.mz_range),
            self._catalogue(),
            *(settings.masked, settings.excess_variance, settings.model_error, settings.half_masses),
        )
        names = settings.components or self.cached(
            suggestions.supported_elements, measurement, fitted_bias(settings) or 0.0
        )
        if settings.components is None:
            names = [*names, *(child for child in settings.ties if child not in names)]
        return self.cached(model_of, measurement, names, settings.ties)

    def suggest(self, extra: Iterable[str] | str = ()) -> xr.Dataset:
        """The components to add, best first, as ``chi2_fall`` over ``component``.

        Each is scored with those before it in the model, always by likelihood. Candidates that lost lie over
        ``runner_up``. `extra` names further candidates, which have no cap. See also `add_component`.
        """
        settings, names = self.settings, [extra] if isinstance(extra, str) else list(map(str, extra))
        with one_thread(type(self)):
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
                        **{"components": None, "ties": {}, "fit_masses": None, "mz_range": None} | changes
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
        return tables.equations(tables.equation_terms(self.result))

    def headline(self) -> str:
        result = self.result
        amounts, errors, names = (result[name].values for name in ("amount", "amount_error", "component"))
        top, failing = np.argmax(amounts), int(np.sum(result["verdict"].values == "fail"))
        parts = [
            f"{result['detected'].values.sum()} of {counted(len(names), 'component')} detected, led by "
            f"{names[top]} at {plus_minus(amounts[top], errors[top])} {result['amount'].attrs['units']}"
        ]
        if (freedom := result["degrees_of_freedom"].item()) > 0:
            parts.append(
                f"χ² = {significant(result['chi2'].item(), 3)} on {counted(freedom, 'degree')} of freedom"
            )
            parts.append(counted(failing, "mass fails", "masses fail") if failing else "no mass fails")
        if np.isfinite(error := result["mass_bias_exponent_error"].item()):
            parts.append(f"β = {plus_minus(result['mass_bias_exponent'].item(), error)}")
        return "; ".join(parts)

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        terms = tables.equation_terms(result)
        return {
            "amounts": table_over(result.drop_vars("equation_mz"), "component"),
            "masses": table_over(result, "mz"),
            "contributions": tables.contributions(result),
            "suggestions": tables.suggestions(self.suggest()),
            "equations": tables.equations(terms),
            "coefficients": terms,
            "summary": scalar_table(result),
        }
