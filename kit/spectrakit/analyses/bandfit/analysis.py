"""BandFit: rotation-vibration constants of a symmetric top from its assigned lines."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, ClassVar, Self

import xarray as xr

from spectrakit.analyses.bandfit import inputs
from spectrakit.analyses.bandfit.examples import EXAMPLES
from spectrakit.analyses.bandfit.findings import all_findings
from spectrakit.analyses.bandfit.fit.editing import with_role
from spectrakit.analyses.bandfit.predict.loomis_wood import neighbouring_series
from spectrakit.analyses.bandfit.reporting import latex, paper, predictions, tables
from spectrakit.analyses.bandfit.reporting.subbands import labelled_differences
from spectrakit.analyses.bandfit.result import labelled_result
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.constants import (
    USUAL,
    Constant,
    coupling_names,
    expand,
    origins_of,
    parse,
)
from spectrakit.analyses.bandfit.settings import BandFitSettings
from spectrakit.analyses.bandfit.stages import BandFitStages
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders, arrays_of, builders_over, scalar_table, table_over
from spectrakit.core.wording import quoted, suggestion
from spectrakit.io.writing.csv import table_to_csv
from spectrakit.units import frequency_factor

_FIGURE_POINTS = 40_000
_SIMULATION_POINTS = 2_000_000
# fmt: off
_MODEL_SETTINGS = (
    "bands", "states", "free", "fixed", "ties", "priors", "couplings", "start",
    "abundances", "band_strengths",
)
# fmt: on


class BandFit(Analysis[BandFitSettings]):
    """Fit the rotation-vibration constants of a symmetric top to assigned lines, after Bardin.

    The result has ``value`` and ``value_error`` over ``constant``, ``calculated``, ``residual`` and ``used``
    over ``line``, ``sigma`` and ``covariance``. A constant that the lines cannot determine is NaN, and what
    they do determine lies over ``combination``. See also `predict`, `simulate` and `propose`.
    """

    name = "bandfit"
    title = "Symmetric-top band fit"
    declared_inputs = (inputs.LINES, inputs.PEAKS, inputs.SPECTRUM)
    settings_class = BandFitSettings
    examples = EXAMPLES
    documents: ClassVar = {"paper.tex": "LaTeX table", "paper.csv": "CSV table", "lines.lin": "SPFIT .lin"}
    headline_variables = ("value", "sigma")

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        stages = self._stages()
        result = labelled_result(stages)
        # These refuse at once what would otherwise fail only when it is drawn.
        stages.band_strengths()
        stages.limits()
        stages.peaks()
        return result, list(all_findings(stages))

    def check_view(self) -> None:
        if self.settings.series:
            labels.parse_series(self.settings.series, self._stages().lines().scheme)

    def _stages(self) -> BandFitStages:
        self.state.require_inputs()
        return BandFitStages(self)

    # What follows from the fit

    def predict(self, names: Iterable[str] | str | None = None) -> xr.Dataset:
        """The positions and intensities of lines, whether or not they were measured.

        Parameters
        ----------
        names
            Such as ``"nu5 RP3(10)"``. These then label ``transition``, and get no intensity. The default is
            every allowed line that the fit determines, up to `max_J` and `max_K`.

        Returns
        -------
        xarray.Dataset
            ``position``, ``position_error``, ``intensity`` and ``extrapolated`` over ``transition``, with the
            quantum numbers as coordinates.

        Raises
        ------
        InputError
            If a name cannot be read, or its line cannot exist.
        """
        stages = self._stages()
        lines = stages.lines()
        prediction = stages.prediction() if names is None else stages.named_prediction(_as_list(names))
        return predictions.labelled_prediction(
            prediction, lines.scheme, lines.unit, by_name=names is not None
        )

    def simulate(self, low: float | None = None, high: float | None = None) -> xr.Dataset:
        """The spectrum that the constants give.

        Parameters
        ----------
        low, high
            Its ends, in the result's unit. By default it spans the band of `series`.

        Returns
        -------
        xarray.Dataset
            ``simulated`` over ``frequency``. With a spectrum it is scaled to ``measured``, and
            ``spectrum_correlation`` says how well they agree.
        """
        stages = self._stages()
        simulation = stages.simulation(low, high, _SIMULATION_POINTS)
        return xr.Dataset(predictions.simulation_variables(simulation, stages.lines().unit))

    def combination_differences(self) -> xr.Dataset:
        """Pairs of lines with one upper level, and the B0 that they give whatever perturbs that level.

        Returns
        -------
        xarray.Dataset
            ``observed``, ``calculated`` and ``residual`` over ``pair``, and ``B0`` with ``B0_error``.
        """
        stages = self._stages()
        return labelled_differences(stages.lines(), stages.differences())

    @property
    def series_names(self) -> list[str]:
        """The series that have lines, the longest first."""
        return list(self._stages().listed_series())

    def neighbouring_series(self, step: int) -> str:
        """A series next to the one on show, whether or not it has lines.

        Parameters
        ----------
        step
            How much higher its m is, or its K in a parallel band.

        Returns
        -------
        str
            Its name, for the setting `series`.
        """
        stages = self._stages()
        return neighbouring_series(stages.shown_series(), step, stages.lines().scheme)

    def loomis_wood(self, series: str | None = None) -> xr.Dataset:
        """The peaks near each predicted line of a series.

        Parameters
        ----------
        series
            Such as ``"nu5 RP3"``. The default is the one on show.

        Returns
        -------
        xarray.Dataset
            ``peak_offset``, ``peak_J`` and ``peak_state`` over ``peak``, and the spectrum as
            ``strip_intensity``.
        """
        stages = self._stages()
        strips = stages.loomis_wood(series or stages.shown_series())
        return xr.Dataset(predictions.loomis_wood_variables(strips, stages.lines().unit))

    # Assigning

    def propose(self) -> xr.Dataset:
        """Assignments for `accept`: the predicted lines that have just one peak near them.

        Returns
        -------
        xarray.Dataset
            The peak's ``position``, and its ``offset`` in standard deviations, over ``proposal``, which is
            labelled by the lines' names.

        Raises
        ------
        InputError
            If there are neither peaks nor a spectrum.
        """
        stages = self._stages()
        return predictions.labelled_proposals(stages.proposals(), stages.prediction(), stages.lines().unit)

    def accept(self, names: Iterable[str] | str | None = None, *, rounds: int = 1) -> Self:
        """Accept proposals, and refit.

        Parameters
        ----------
        names
            Those to accept. The default is all.
        rounds
            Without `names`, how often to propose, accept and refit. Each is one step of `undo_assignment`.

        Returns
        -------
        BandFit
            This one, refitted.
        """
        if names is not None:
            proposed = self._proposed_positions()
            wanted = set(_as_list(names))
            unknown = min(wanted - proposed.keys(), default=None)
            if unknown is not None:
                raise InputError(f"{quoted(unknown)} is not proposed. {suggestion(unknown, proposed)}")
            step = {name: position for name, position in proposed.items() if name in wanted}
            return self.update(assigned=self._assigned_with(step))
        trial = self.replace()
        for _ in range(rounds):
            step = trial._proposed_positions()
            if not step:
                break
            trial = trial.replace(assigned=trial._assigned_with(step))
        return self.update(assigned=trial.settings.as_dict()["assigned"])

    def _proposed_positions(self) -> dict[str, float]:
        proposals = self._stages().proposals()
        return dict(zip(proposals.names.tolist(), proposals.position.tolist(), strict=True))

    def _assigned_with(self, step: dict[str, float]) -> list[dict[str, float]]:
        """The setting `assigned` with one more step, whose positions are in the result's unit."""
        if not step:
            return list(self.settings.assigned)
        lines = self._stages().lines()
        to_input_unit = frequency_factor(lines.unit, lines.input_unit)
        return [*self.settings.assigned, {name: to_input_unit * position for name, position in step.items()}]

    def assign(self, name: str, position: float) -> Self:
        """Assign a position to a line, in place of any that it has.

        Parameters
        ----------
        name
            Such as ``"nu5 RP3(10)"``.
        position
            In the result's unit.

        Returns
        -------
        BandFit
            This one, refitted.
        """
        name = labels.usual_name(name, self._stages().lines().scheme)
        excluded = [each for each in self.settings.excluded if each != name]
        return self.update(assigned=self._assigned_with({name: position}), excluded=excluded)

    def undo_assignment(self) -> Self:
        """Take back the last `accept` or `assign`.

        Returns
        -------
        BandFit
            This one, refitted.
        """
        if not self.settings.assigned:
            raise InputError("There is no assignment to undo.")
        return self.update(assigned=self.settings.assigned[:-1])

    def toggle(self, name: str) -> Self:
        """Do what a click does: exclude a band, subband or line, or take it back.

        Parameters
        ----------
        name
            Such as ``"2nu5"``, ``"nu5 m=6"`` or ``"nu5 RP3(10)"``.

        Returns
        -------
        BandFit
            This one, refitted.
        """
        excluded = self.settings.excluded
        if name in excluded:
            return self.update(excluded=[each for each in excluded if each != name])
        return self.update(excluded=[*excluded, name])

    # Changing the model

    @property
    def constant_names(self) -> list[str]:
        """The usual constants that this model could have, whether or not it has them."""
        scheme = self._stages().lines().scheme
        shared = [Constant(name) for name in (*USUAL, *coupling_names(scheme))]
        usual = origins_of(scheme) + shared
        return [
            each.name for constant in usual for each in expand(constant, scheme, self.settings.is_separate)
        ]

    def free_constant(self, name: str) -> Self:
        """Fit a constant. Every other one keeps its role.

        Parameters
        ----------
        name
            Such as ``"DJ"``, ``"Azeta_2nu5"`` or ``"B0@79Br"``.

        Returns
        -------
        BandFit
            This one, refitted.
        """
        return self.update(**with_role(self._stages().fit(), self.settings, name, "free"))

    def fix_constant(self, name: str, value: float | str | None = None) -> Self:
        """Hold a constant. Every other one keeps its role.

        Parameters
        ----------
        name
            Such as ``"DJ"``, ``"Azeta_2nu5"`` or ``"B0@79Br"``.
        value
            In the result's unit, or with its own, as ``"9198.9 MHz"``. The default is its present value.

        Returns
        -------
        BandFit
            This one, refitted.
        """
        fit = self._stages().fit()
        if value is None:
            value = self._present_value(name)
        # Text with a unit is no number, and stays as it is. In the settings a bare number is in input_unit.
        with suppress(ValueError):
            number = float(value)
            value = number if fit.lines.unit == fit.lines.input_unit else f"{number!r} {fit.lines.unit}"
        return self.update(**with_role(fit, self.settings, name, "fixed", value))

    def _present_value(self, name: str) -> float:
        scheme = self._stages().lines().scheme
        values = self.result["value"].to_series().dropna()
        meant = expand(parse(name, scheme), scheme, self.settings.is_separate)
        if len(meant) != 1 or meant[0].name not in values:
            raise InputError(f"{name} has no single value to keep. Give the value to hold it at.")
        return float(values[meant[0].name])

    def drop_constant(self, name: str) -> Self:
        """Take a constant out of the model. It is then zero, or the shared one takes its place.

        Parameters
        ----------
        name
            Such as ``"DJ"``, ``"Azeta_2nu5"`` or ``"B0@79Br"``.

        Returns
        -------
        BandFit
            This one, refitted.
        """
        return self.update(**with_role(self._stages().fit(), self.settings, name, "absent"))

    def open(self, **changes: Any) -> Self:
        """Take new inputs as a dashboard does. A model that does not suit new lines becomes automatic again.

        Parameters
        ----------
        **changes
            As for `update`.

        Returns
        -------
        BandFit
            This one, refitted.
        """
        try:
            return super().open(**changes)
        except InputError:
            if "lines" in changes:
                defaults = {name: self.settings.specs()[name].default for name in _MODEL_SETTINGS}
                with suppress(InputError):
                    return super().open(**defaults | changes)
            raise

    # Showing it

    def figure_data(self) -> xr.Dataset:
        stages = self._stages()
        unit = stages.lines().unit
        # The figures need no index of the lines, which is slow to build.
        variables = {name: values for name, values in self.result.variables.items() if name != "line"}
        variables.update(
            predictions.simulation_variables(stages.simulation(None, None, _FIGURE_POINTS), unit)
        )
        variables.update(predictions.loomis_wood_variables(stages.loomis_wood(stages.shown_series()), unit))
        return xr.Dataset(variables, attrs={"subband_view": self.settings.subband_view})

    def headline(self) -> str:
        values = arrays_of(self.result)
        unit = self._stages().lines().unit
        return paper.headline(values, unit, self.settings.errors, list(self.settings.couplings))

    def table_builders(self) -> TableBuilders:
        result = self.result
        stages = self._stages()
        fit = stages.fit()
        errors = self.settings.errors
        # A table that is built later must show this state, even if the analysis has moved on.
        snapshot = self.replace()
        builders: TableBuilders = {}
        if result.sizes["constant"]:
            builders["paper"] = lambda: paper.paper_table(arrays_of(result), fit.lines.unit, errors)
        builders |= builders_over(result, {"constants": "constant", "combinations": "combination"})
        if (result["value_error"].values > 0).any():
            builders["correlations"] = lambda: tables.correlation_table(result)
        builders["lines"] = lambda: tables.line_table(fit, result, stages.has_uncertainties())
        builders |= builders_over(result, {"subbands": "subband", "q_branches": "q_band"})
        if len(stages.differences().first):
            builders["differences"] = lambda: table_over(snapshot.combination_differences(), "pair")
            builders["B0_from_differences"] = lambda: tables.differences_B0_table(
                snapshot.combination_differences()
            )
        if len(stages.prediction().position):
            builders["predicted"] = lambda: table_over(snapshot.predict(), "transition")
        if stages.peaks() and len(stages.proposals().names):
            builders["proposals"] = lambda: table_over(snapshot.propose(), "proposal")
        builders["summary"] = lambda: scalar_table(result)
        return builders

    def document(self, name: str) -> bytes:
        stages = self._stages()
        fit = stages.fit()
        values = arrays_of(self.result)
        errors = self.settings.errors
        if name == "paper.csv":
            return table_to_csv(paper.paper_table(values, fit.lines.unit, errors))
        if name == "paper.tex":
            is_oblate = 0 < fit.ground_constant("A0") < fit.ground_constant("B0")
            return latex.latex_table(values, fit.lines.unit, errors, is_oblate).encode("utf-8", "replace")
        if name == "lines.lin":
            return tables.lin_text(fit, stages.has_uncertainties()).encode("ascii", "replace")
        return super().document(name)


def _as_list(names: Iterable[str] | str) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]
