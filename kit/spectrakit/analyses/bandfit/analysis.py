"""BandFit: rotation-vibration constants of a symmetric top from its assigned lines."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.bandfit import findings as advice
from spectrakit.analyses.bandfit import inputs
from spectrakit.analyses.bandfit import result as labelling
from spectrakit.analyses.bandfit.examples import EXAMPLES
from spectrakit.analyses.bandfit.fit import editing
from spectrakit.analyses.bandfit.predict import prediction
from spectrakit.analyses.bandfit.predict import proposals as assignment
from spectrakit.analyses.bandfit.reporting import paper, subbands, tables
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.constants import USUAL, Constant, coupling_names, expand, parse
from spectrakit.analyses.bandfit.rotors.levels import Transitions, is_allowed
from spectrakit.analyses.bandfit.settings import BandFitSettings
from spectrakit.analyses.bandfit.stages import Stages
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import arrays_of, scalar_table, table_over
from spectrakit.core.wording import counted, quoted, significant, suggestion
from spectrakit.io.writing.csv import table_to_csv
from spectrakit.units import frequency_factor, typeset

_FIGURE_POINTS, _SIMULATION_POINTS = 40_000, 2_000_000
_MODEL_SETTINGS = (
    "bands",
    "states",
    "free",
    "fixed",
    "ties",
    "priors",
    "couplings",
    "start",
    "abundances",
    "band_strengths",
)


class BandFit(Analysis[BandFitSettings]):
    """Fit the rotation-vibration constants of a symmetric top to assigned lines, after Bardin (1983).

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
        settings, fit, selection = self.settings, self._stages.fit(), self._stages.selection()
        self._stages.check_view(fit)
        result = xr.Dataset(
            labelling.over_constants(fit)
            | labelling.over_lines(fit, selection)
            | subbands.over_subbands(fit, selection.eligible)
            | labelling.scalars(fit, self._stages.has_uncertainties())
        )
        values = arrays_of(result)
        return result, [
            *fit.lines.findings,
            *advice.about_constants(fit, values, settings),
            *advice.about_lines(fit, selection, values, settings),
        ]

    @property
    def _stages(self) -> Stages:
        self.state.require_inputs()
        return Stages(type(self), self.inputs, self.settings, self.cached)

    def predict(self, names: Iterable[str] | str | None = None) -> xr.Dataset:
        """``position``, ``position_error``, ``intensity`` and ``extrapolated`` over ``transition``.

        By default this is every allowed line that the fit determines, up to `max_J` and `max_K`. Lines that
        are asked for by name, such as ``"nu5 RP3(10)"``, get no intensity.
        """
        fit = self._stages.fit()
        if names is None:
            return tables.of_prediction(fit, *vars(self._stages.prediction()).values())
        wanted = [
            labels.parse_name(name, fit.lines.scheme)
            for name in ([names] if isinstance(names, str) else names)
        ]
        lines = Transitions(*np.array(wanted, dtype=np.int64).reshape(-1, 8).T)
        impossible = ~is_allowed(fit.lines.scheme, lines) & (not self.settings.keep_impossible)
        for name in labels.line_names(fit.lines.scheme, lines.take(impossible)):
            raise InputError(f"{quoted(name)} cannot exist: it has J < K, or breaks the selection rules.")
        position, error = prediction.positions_of(fit, lines)
        return tables.of_prediction(
            fit, lines, position, error, position * np.nan, prediction.is_extrapolated(fit, lines)
        )

    def simulate(self, low: float | None = None, high: float | None = None) -> xr.Dataset:
        """``simulated`` over ``frequency``, from `low` to `high` in the result's unit.

        By default it spans the band of `series`. With a spectrum it is scaled to ``measured``, and
        ``spectrum_correlation`` says how well they agree.
        """
        return self._stages.simulation(low, high, _SIMULATION_POINTS)

    def combination_differences(self) -> xr.Dataset:
        """Pairs of lines with one upper level, and the ``B0`` that they give whatever perturbs that level."""
        return self.cached(subbands.combination_differences, self._stages.fit())

    @property
    def series_names(self) -> list[str]:
        """The series that have lines, the longest first."""
        return self.cached(assignment.series_in, self._stages.fit())

    def neighbouring_series(self, step: int) -> str:
        """The series `step` subbands on from the one on show, whether or not it has lines."""
        return assignment.neighbour(self._stages.series(), step, self._stages.lines().scheme)

    def loomis_wood(self, series: str | None = None) -> xr.Dataset:
        """``peak_offset`` and ``peak_J`` of the peaks near each line of a series such as ``"nu5 RP3"``."""
        fit = self._stages.fit()
        reach = self.settings.strip_width * (abs(fit.typical("B0")) or 1.0)
        return self.cached(
            assignment.loomis_wood,
            fit,
            series or self._stages.series(),
            self._stages.peaks(),
            self._stages.spectrum(),
            reach,
        )

    def propose(self) -> xr.Dataset:
        """Assignments for `accept`: the ``position`` of a peak for each ``proposal``."""
        fit, settings, peaks = self._stages.fit(), self.settings, self._stages.peaks()
        if peaks is None:
            raise InputError("There is nothing to assign. Give peaks or a spectrum.")
        sd = (settings.peak_uncertainty or 0) * frequency_factor(fit.lines.input_unit, fit.lines.unit)
        return self.cached(
            assignment.propose,
            fit,
            self._stages.prediction(),
            peaks,
            sd,
            settings.min_intensity,
            settings.excluded,
        )

    def accept(self, names: Iterable[str] | str | None = None, *, rounds: int = 1) -> Self:
        """Accept all the proposals, or those named, and refit. A round is one step of `undo_assignment`."""
        wanted = None if names is None else {names} if isinstance(names, str) else set(map(str, names))
        trial = self.replace()
        for _ in range(rounds if wanted is None else 1):
            proposals = trial.propose()
            step = dict(
                zip(proposals["proposal"].values.tolist(), proposals["position"].values.tolist(), strict=True)
            )
            for name in sorted((wanted or set()) - step.keys()):
                raise InputError(f"{quoted(name)} is not proposed. {suggestion(name, step)}")
            if not (step := {name: at for name, at in step.items() if wanted is None or name in wanted}):
                break
            trial = trial.replace(assigned=trial._steps_with(step))
        return self.update(assigned=trial.settings.as_dict()["assigned"])

    def assign(self, name: str, position: float) -> Self:
        """Assign a position, in the result's unit, to a line such as ``"nu5 RP3(10)"``."""
        scheme = self._stages.lines().scheme
        [name] = labels.line_names(scheme, Transitions(*np.array([labels.parse_name(name, scheme)]).T))
        excluded = [each for each in self.settings.excluded if each != name]
        return self.update(assigned=self._steps_with({name: position}), excluded=excluded)

    def _steps_with(self, step: dict[str, float]) -> list[dict[str, float]]:
        size = frequency_factor(self._stages.lines().unit, self._stages.lines().input_unit)
        return [*self.settings.assigned, {name: size * position for name, position in step.items()}]

    def undo_assignment(self) -> Self:
        """Take back the last `accept` or `assign`."""
        if not self.settings.assigned:
            raise InputError("There is no assignment to undo.")
        return self.update(assigned=self.settings.assigned[:-1])

    def toggle(self, name: str) -> Self:
        """Do what a click does: exclude a band, subband or line, or take it back."""
        excluded = self.settings.excluded
        return self.update(
            excluded=[each for each in excluded if each != name] + [name] * (name not in excluded)
        )

    @property
    def constant_names(self) -> list[str]:
        """The usual constants that this model could have, whether or not it has them."""
        scheme, separate = self._stages.lines().scheme, self.settings.preset == "separate"
        origins = [Constant("origin", state.name) for state in scheme.states[1:]]
        usual = [*origins, *map(Constant, (*USUAL, *coupling_names(scheme)))]
        return [each.name for constant in usual for each in expand(constant, scheme, separate)]

    def free_constant(self, name: str) -> Self:
        return self.update(**editing.with_role(self._stages.fit(), self.settings, name, "free"))

    def fix_constant(self, name: str, value: float | str | None = None) -> Self:
        """Hold a constant at `value`, in the result's unit or with its own, or else where it is now."""
        fit = self._stages.fit()
        if value is None:
            scheme, now = fit.lines.scheme, self.result["value"].to_series().dropna()
            meant = [
                each.name for each in expand(parse(name, scheme), scheme, self.settings.preset == "separate")
            ]
            if len(meant) != 1 or meant[0] not in now:
                raise InputError(f"{name} has no single value to keep. Give the value to hold it at.")
            value = float(now[meant[0]])
        with suppress(ValueError):
            value = (
                float(value)
                if fit.lines.unit == fit.lines.input_unit
                else f"{float(value)!r} {fit.lines.unit}"
            )
        return self.update(**editing.with_role(fit, self.settings, name, "fixed", value))

    def drop_constant(self, name: str) -> Self:
        """Take a constant out of the model. It is then zero, or the shared one takes its place."""
        return self.update(**editing.with_role(self._stages.fit(), self.settings, name, "absent"))

    def open(self, **changes: Any) -> Self:
        """As for every analysis, but a model that does not suit new lines becomes automatic again."""
        try:
            return super().open(**changes)
        except InputError:
            if "lines" in changes:
                usual = {name: self.settings.specs()[name].default for name in _MODEL_SETTINGS}
                with suppress(InputError):
                    return super().open(**usual | changes)
            raise

    def figure_data(self) -> xr.Dataset:
        parts = (self.result, self._stages.simulation(None, None, _FIGURE_POINTS), self.loomis_wood())
        variables = {name: values for part in parts for name, values in part.variables.items()}
        return xr.Dataset(variables, attrs={"subband_view": self.settings.subband_view})

    def headline(self) -> str:
        values, unit, errors = (
            arrays_of(self.result),
            typeset(self._stages.lines().unit),
            self.settings.errors,
        )
        rows = paper.estimates(values, errors)
        leading = ("A0", "Azeta", *sorted(self.settings.couplings), "B0", "origin", "")
        fitted = [name for name, (text, note) in rows.items() if "(" in text and note != "tied"]
        fitted.sort(key=lambda name: next(at for at, start in enumerate(leading) if name.startswith(start)))
        sigma = significant(float(values["sigma"])) if np.isfinite(values["sigma"]) else "unknown"
        quality = f"σ = {sigma} {unit} on {counted(int(values['lines_used']), 'line')}"
        if np.isfinite(values["reduced_chi2"]):
            quality += f", χ²/ν = {significant(float(values['reduced_chi2']))}"
        if not fitted:
            return f"No constant is fitted; {quality}"
        kind = errors if not any(rows[name][1].startswith("standard") for name in fitted[:2]) else "standard"
        rows = paper.estimates(values, kind)
        answers = ", ".join(f"{name.replace('Azeta', 'Aζ')} = {rows[name][0]}" for name in fitted[:2])
        return f"{answers} {unit} ({paper.ERROR_NAMES[kind]}); {quality}"

    def tables(self) -> dict[str, pd.DataFrame]:
        result, fit, differences = self.result, self._stages.fit(), self.combination_differences()
        from_pairs = differences[["B0", "B0_error"]]
        found = {
            "paper": paper.paper_table(arrays_of(result), fit.lines.unit, self.settings.errors),
            "constants": table_over(result, "constant"),
            "combinations": table_over(result, "combination"),
            "correlations": tables.correlation_table(result),
            "lines": tables.line_table(fit, result, self._stages.has_uncertainties()),
            "subbands": table_over(result, "subband"),
            "q_branches": table_over(result, "q_band"),
            "differences": table_over(differences, "pair"),
            "B0_from_differences": table_over(from_pairs, "isotope")
            if from_pairs.dims
            else scalar_table(from_pairs),
            "predicted": table_over(self.predict(), "transition"),
            "proposals": table_over(self.propose(), "proposal") if self._stages.peaks() else pd.DataFrame(),
            "summary": scalar_table(result),
        }
        if not differences.sizes["pair"]:
            del found["B0_from_differences"]
        return {name: table for name, table in found.items() if len(table)}

    def document(self, name: str) -> bytes:
        fit, values, errors = self._stages.fit(), arrays_of(self.result), self.settings.errors
        if name == "paper.csv":
            return table_to_csv(paper.paper_table(values, fit.lines.unit, errors))
        if name == "paper.tex":
            is_oblate = 0 < fit.typical("A0") < fit.typical("B0")
            return paper.latex_table(values, fit.lines.unit, errors, is_oblate).encode("utf-8", "replace")
        if name == "lines.lin":
            return tables.lin_text(fit, self._stages.has_uncertainties()).encode("ascii", "replace")
        return super().document(name)
