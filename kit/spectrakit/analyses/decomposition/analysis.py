"""Decomposition: split an ICP-MS spectrum into elements and interferences."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, ClassVar, Self

import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition import findings
from spectrakit.analyses.decomposition.concentrations.result import with_samples
from spectrakit.analyses.decomposition.concentrations.samples import PARTS
from spectrakit.analyses.decomposition.concentrations.standards import STANDARDS
from spectrakit.analyses.decomposition.examples import EXAMPLES
from spectrakit.analyses.decomposition.inputs import SPECTRUM
from spectrakit.analyses.decomposition.library.components import LIBRARY, ComponentLibrary
from spectrakit.analyses.decomposition.model.building import parent_of
from spectrakit.analyses.decomposition.model.spectrum import nominal
from spectrakit.analyses.decomposition.reporting import many_tables, tables
from spectrakit.analyses.decomposition.reporting.figure_data import check_shown_spectrum, figure_data_of_many
from spectrakit.analyses.decomposition.reporting.headline import headline_of
from spectrakit.analyses.decomposition.result import (
    result_of_many,
    result_of_one,
    result_of_suggestions,
    with_flags,
)
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.analyses.decomposition.stages import DecompositionStages
from spectrakit.core.analysis import Analysis
from spectrakit.core.coordinates import with_axes
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders
from spectrakit.core.wording import quoted, suggestion

_AUTOMATIC_MODEL: dict[str, Any] = {
    "components": None,
    "ties": {},
    "fit_masses": None,
    "mz_range": None,
    "standard": None,
}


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

    def _stages(self) -> DecompositionStages:
        self.state.require_inputs()
        return DecompositionStages(self)

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        stages = self._stages()
        diagnosis = stages.diagnosis()
        of_fit = findings.about_fit(diagnosis)
        of_setup = findings.about_setup(stages)
        if not stages.has_many:
            result = with_flags(result_of_one(diagnosis), findings.flagged_components(diagnosis))
            return result, [*of_fit, *of_setup, *findings.about_missing_run(stages)]

        result = result_of_many(stages.solved())
        samples = stages.samples()
        if samples is None or not stages.wants_samples:
            of_sum = findings.said_of_sum(of_fit, has_concentrations=False)
            return result, [*of_sum, *of_setup, *findings.about_missing_run(stages)]

        known = stages.known_concentrations(samples.names)
        result, of_samples = with_samples(
            result, stages.solved(), samples, known, stages.net_amounts(), self.settings
        )
        of_sum = findings.said_of_sum(of_fit, has_concentrations=known is not None)
        return with_axes(result, ["role"]), [*of_samples, *of_sum, *of_setup]

    def check_view(self) -> None:
        if self.has_many:
            check_shown_spectrum(self._stages().stack(), self.settings)

    # Looking closer

    @property
    def has_many(self) -> bool:
        """Whether the input is more than one spectrum."""
        return self._stages().has_many

    def fit_at(self, **labels: float | str) -> xr.Dataset:
        """Of many spectra, all that the result of a single one holds: contributions, covariance, verdicts.

        Parameters
        ----------
        **labels
            A label for each dimension, as ``fit_at(y=3, x=40)`` or ``fit_at(sample="soil")``. A number goes
            to the nearest. Dimensions that are left out are summed over.

        Returns
        -------
        xarray.Dataset
            With the variables of a single spectrum's `result`.

        Raises
        ------
        InputError
            If there is no such label, or too little was measured there.
        """
        stages = self._stages()
        if stages.has_many:
            return result_of_one(stages.diagnosis_at(stages.stack().places(labels)))
        if labels:
            raise InputError("There is only one spectrum, so fit_at takes no labels.")
        return self.result

    def suggest(self, extra: Iterable[str] | str = ()) -> xr.Dataset:
        """The components to add, best first. `add_component` adds one.

        Each is scored with those before it in the model, always by likelihood.

        Parameters
        ----------
        extra
            Further candidates, which have no cap.

        Returns
        -------
        xarray.Dataset
            ``chi2_fall``, ``amount`` and ``capped`` over ``component``. Candidates that lost lie over
            ``runner_up``.
        """
        names = [extra] if isinstance(extra, str) else [str(name) for name in extra]
        stages = self._stages()
        return result_of_suggestions(stages.suggestions(names), stages.spectrum().unit)

    def correction_equations(self) -> pd.DataFrame:
        """For each component, its corrected signal at one mass as a sum over measured masses.

        The exact method gives the short equations that vendors' software expects.

        Returns
        -------
        pandas.DataFrame
            ``component``, ``equation_mz``, and the ``equation`` as text to type.
        """
        return tables.equations(self.fit_at())

    @property
    def library(self) -> ComponentLibrary:
        """A copy of the library in use. Edit it, and pass it to ``update(component_library=...)``."""
        table = self.inputs.get("component_library")
        return ComponentLibrary() if table is None else ComponentLibrary.from_input(table)

    @property
    def library_names(self) -> list[str]:
        """The names in the library in use."""
        return list(DecompositionStages(self).catalogue().library)

    def pattern(self, name: str) -> pd.DataFrame:
        """The abundances of any component, fitted or not, before mass bias.

        Parameters
        ----------
        name
            A formula such as ``"BaOH"``, or a name from the library.

        Returns
        -------
        pandas.DataFrame
            ``mz``, ``abundance`` and its ``uncertainty``, with a row for each peak.
        """
        pattern = DecompositionStages(self).catalogue().pattern(name)
        if pattern is None:
            raise InputError("The background has no pattern: it is the same at every mass.")
        return pd.DataFrame(
            {"mz": pattern.mz, "abundance": pattern.abundance, "uncertainty": pattern.uncertainty}
        )

    # What clicks and drags do

    def add_component(self, *names: str) -> Self:
        """Do what a click on a suggestion does.

        Parameters
        ----------
        *names
            Formulae, or names from the library.

        Returns
        -------
        Decomposition
            This one.
        """
        return self.update(
            components=[*self._component_names(), *names], fit_masses=self._lasting_fit_masses()
        )

    def remove_component(self, name: str) -> Self:
        """Take out a component, with the ties that need it.

        Parameters
        ----------
        name
            One of the components, but not the only one.

        Returns
        -------
        Decomposition
            This one.
        """
        names = self._component_names()
        if name not in names:
            raise InputError(f"{quoted(name)} is not among the components. {suggestion(name, names)}")
        if names == [name]:
            raise InputError(f"{name} is the only component. Add another first.")
        ties = {
            child: tie.model_dump()
            for child, tie in self.settings.ties.items()
            if name not in (child, parent_of(child, tie))
        }
        others = [other for other in names if other != name]
        return self.update(components=others, ties=ties, fit_masses=self._lasting_fit_masses())

    def toggle_mass(self, mz: float) -> Self:
        """Do what a click on a mass does: mask it, or take it back.

        Parameters
        ----------
        mz
            The mass. If a list of ``fit_masses`` has it, those become automatic.

        Returns
        -------
        Decomposition
            This one.
        """
        settings = self.settings
        mass = float(nominal(mz))
        masked = set(nominal(settings.masked).tolist()) ^ {mass}
        changes: dict[str, Any] = {"masked": sorted(masked)}
        if isinstance(settings.fit_masses, list) and mass in nominal(settings.fit_masses):
            changes["fit_masses"] = None
        return self.update(**changes)

    def set_interval(self, part: str, start: float, end: float, sample: str | None = None) -> Self:
        """Do what a drag does: set an interval of the time series.

        Parameters
        ----------
        part
            ``"background"`` or ``"signal"``.
        start, end
            In seconds.
        sample
            The one sample whose interval it is. By default it is that of all.

        Returns
        -------
        Decomposition
            This one.
        """
        if part not in PARTS:
            raise InputError(f"part must be 'background' or 'signal', not {quoted(part)}.")
        if sample is None:
            return self.update(**{f"{part}_s": [start, end]})
        intervals = self.settings.as_dict()["intervals"]
        of_sample = intervals.get(sample, {}) | {part: [start, end]}
        return self.update(intervals=intervals | {sample: of_sample})

    def open(self, **changes: Any) -> Self:
        """As for every analysis, but components that do not suit a new spectrum become automatic again.

        Parameters
        ----------
        **changes
            As for `update`.

        Returns
        -------
        Decomposition
            This one.
        """
        try:
            return super().open(**changes)
        except InputError:
            if "spectrum" in changes and "components" not in changes:
                with suppress(InputError):
                    return super().open(**(_AUTOMATIC_MODEL | changes))
            raise

    def _lasting_fit_masses(self) -> dict[str, float] | None:
        """A list, or an example's choice, suits only one set of components. A user's dict lasts."""
        chosen = self.settings.fit_masses
        is_from_example = any(chosen == example.settings.get("fit_masses") for example in EXAMPLES)
        return chosen if isinstance(chosen, dict) and not is_from_example else None

    def _component_names(self) -> list[str]:
        return list(self.settings.components or self.result["component"].values.tolist())

    # Showing it

    def headline(self) -> str:
        return headline_of(self.result, self.findings)

    def figure_data(self) -> xr.Dataset:
        return figure_data_of_many(self.result, self._stages()) if self.has_many else self.result

    def table_builders(self) -> TableBuilders:
        return tables.table_builders(self.result, self._stages())

    def offered_documents(self) -> list[str]:
        spectra = 0 if self.is_waiting else self.result["chi2"].size
        is_too_long_for_table = spectra > many_tables.MOST_IN_TABLE
        return (
            list(self.documents) if is_too_long_for_table and spectra <= many_tables.MOST_IN_DOCUMENT else []
        )

    def document(self, name: str) -> bytes:
        if name in self.documents and self.has_many:
            return many_tables.amounts_as_csv(self.result)
        return super().document(name)
