"""Time-lag window mapping: which masses are in focus at which lag, and the fewest lags that cover a range."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.timelag import findings as advice
from spectrakit.analyses.timelag import result as labelling
from spectrakit.analyses.timelag.examples import EXAMPLES
from spectrakit.analyses.timelag.inputs import MEASURED_LAGS, MEASURED_WIDTHS
from spectrakit.analyses.timelag.methods import flight, maps, plans, voltages
from spectrakit.analyses.timelag.methods.profiles import profiles_of
from spectrakit.analyses.timelag.methods.surface import Surface, build_surface
from spectrakit.analyses.timelag.reading import measured
from spectrakit.analyses.timelag.reading.instrument import (
    axes_of,
    instrument_of,
    plan_to_score,
    planned_masses,
    ranges_to_search,
)
from spectrakit.analyses.timelag.reporting import cell
from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import Variables, arrays_of, scalar_table, tables_over, variable
from spectrakit.core.settings.values import item_at
from spectrakit.core.threads import one_thread
from spectrakit.core.wording import counted, listing, plus_minus, quoted, significant

# The map is computed down to about this relative height, or lower if min_height asks for it.
_LEAST_HEIGHT = 0.25


class TimeLagMap(Analysis[TimeLagSettings]):
    """Map peak height and valley over m/z and time lag, and plan the lags that cover a mass range.

    The model and the defaults are those of E. D. Erickson's dissertation (1989). The result has
    ``relative_height``, ``valley``, ``usable`` and ``transmission`` over ``mz`` and ``lag``,
    ``best_lag`` over ``mz``, and the plan over ``window``. Cells far out of focus are NaN, and `peak`
    computes any one of them.
    """

    name = "timelag"
    title = "Time-lag windows"
    declared_inputs = (MEASURED_LAGS, MEASURED_WIDTHS)
    settings_class = TimeLagSettings
    examples = EXAMPLES
    headline_variables = ("window_count", "best_lag", "best_resolving_power")

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        settings, (mz, lags) = self.settings, axes_of(self.settings)
        limits = settings.limits
        surface = self._surface()
        instrument, profiles = surface.instrument, self.cached(profiles_of, surface, mz, self._lag_range())
        plan = self._plan(settings.windows)
        own_plan, own_name = plan_to_score(settings)
        scores = self.cached(plans.scores_of, surface, self._lag_range(), own_plan)
        passes = (scores[:, 3] >= limits[0]) & (scores[:, 4] <= limits[1])
        selected = self._selected_cell()
        variables = (
            labelling.over_cells(self.cached(maps.maps_of, surface, profiles, lags), mz, lags, *limits)
            | labelling.over_masses(
                surface,
                profiles,
                self.cached(maps.sensitivities, instrument, mz),
                limits,
                settings.voltage_error,
                self._lag_range()[1],
            )
            | labelling.over_windows("window", plan.windows)
            | labelling.over_windows("own_window", scores)
            | {"own_window_passes": variable("own_window", passes, "1", "it meets both criteria")}
            | labelling.scalars(plan, own_name if own_plan else "")
            | selected
            | cell.potential_diagram(instrument)
        )
        findings: list[Finding] = []
        if table := self.inputs.get("measured_lags"):
            fitted, findings = self.cached(measured.effective_parameter, table, _instrument_values(settings))
            variables |= _copies(self.cached(measured.lag_variables, table, instrument) | fitted)
        if table := self.inputs.get("measured_widths"):
            if "lag" not in table.data:
                message = f"{table.label} has no lag, so its widths are compared at the selected cell's."
                findings = [*findings, Finding("info", "width_lag", message)]
            variables |= _copies(
                self.cached(measured.width_variables, table, instrument, 1e-6 * float(selected["cell_lag"]))
            )
        result = xr.Dataset(variables)
        arriving = flight.transmission(instrument, mz, profiles.best_lag)
        return result, [
            *advice.about_plan(plan, result, settings),
            *advice.about_map(result, settings, arriving),
            *findings,
        ]

    def _lag_range(self) -> tuple[float, float]:
        return 1e-6 * self.settings.lag_range_us[0], 1e-6 * self.settings.lag_range_us[1]

    def _surface(self) -> Surface:
        least = min(_LEAST_HEIGHT, 0.6 * self.settings.min_height)
        return self.cached(
            build_surface, instrument_of(self.settings), self._mass_range(), self._lag_range(), least
        )

    def _mass_range(self) -> tuple[float, float]:
        masses = [*self.settings.mz_range, *self.settings.targets]
        return min(masses), max(masses)

    def _plan(self, count: int | None) -> plans.Plan:
        (mz, abutting), surface = planned_masses(self.settings), self._surface()
        is_mapped = np.array_equal(mz, axes_of(self.settings)[0])
        arguments = (surface, mz, self._lag_range())
        profiles = self.cached(profiles_of, *arguments) if is_mapped else profiles_of(*arguments)
        plan = plans.plan_of(surface, profiles, *self.settings.limits, count, abutting)
        if count is None or (plan.criterion != "windows" and not plan.worst_height < 1.5 * _LEAST_HEIGHT):
            return plan
        # So few windows need cells that are too far out of focus for the map.
        surface = build_surface(surface.instrument, self._mass_range(), self._lag_range(), least_height=0.02)
        return plans.plan_of(
            surface, profiles_of(surface, mz, self._lag_range()), *self.settings.limits, count, abutting
        )

    def _best(self, mz: float) -> tuple[float, float]:
        """One mass's best lag and greatest height, in SI units."""
        surface = self._surface()
        if not surface.mz[0] <= mz <= surface.mz[-1]:
            surface = build_surface(surface.instrument, (mz, mz), self._lag_range(), _LEAST_HEIGHT)
        profile = profiles_of(surface, np.array([mz]), self._lag_range())
        return float(profile.best_lag[0]), float(profile.best_height[0])

    def _selected_cell(self) -> Variables:
        settings = self.settings
        mz = settings.selected_mz or max(
            float(round(0.7 * settings.mz_range[1] + 0.3 * settings.mz_range[0])), 1
        )
        best_lag, best_height = self._best(mz)
        lag = best_lag if settings.selected_lag_us is None else 1e-6 * settings.selected_lag_us
        return _copies(self.cached(cell.selected_cell, instrument_of(settings), mz, lag, best_height))

    def peak(self, mz: float, lag_us: float) -> xr.Dataset:
        """One peak by direct integration, at any mass and lag.

        It has ``density`` [1/ns] over ``time`` [µs], the neighbouring peak, and ``flight_time`` [µs],
        ``height`` [1/ns], ``fwhm`` [ns], ``relative_height``, ``valley`` and more.
        """
        for name, value, unit, low, high in [("mz", mz, "u", 0.5, 1e7), ("lag_us", lag_us, "µs", 0, 1e4)]:
            if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
                raise InputError(
                    f"{name} cannot be {quoted(value)}: it must be from {low:g} to {high:g} {unit}."
                )
        with one_thread():
            return cell.peak_dataset(
                instrument_of(self.settings), float(mz), 1e-6 * lag_us, self._best(float(mz))[1]
            )

    def trade_off(self, most: int = 6) -> pd.DataFrame:
        """The height that the best plan keeps with 1, 2, ... `most` windows, under the valley limit."""
        with one_thread():
            made = [
                self._plan(count)
                for count in range(1, (self.replace(windows=most).settings.windows or 1) + 1)
            ]
        rows = [(count, plan.worst_height, len(plan.uncovered)) for count, plan in enumerate(made, 1)]
        table = pd.DataFrame(rows, columns=["windows", "plan_height", "uncovered_masses"])
        table.attrs["units"] = {"plan_height": "1"}
        return table

    def search_voltages(
        self,
        ranges: Mapping[str, Sequence[float]] | None = None,
        *,
        windows: int | None = None,
        progress: voltages.Progress | None = None,
    ) -> pd.DataFrame:
        """Find the voltages whose plan covers most masses, and then loses least height, without setting them.

        Parameters
        ----------
        ranges
            The least and greatest value of one or two settings, as ``{"extraction_v": (70, 90)}``. By default
            they are ±15 % of extraction_v, and of the first gap's potential if another gap follows it.
        windows
            The number of windows. By default it is the setting, or else that of the present plan.
        progress
            Called with the number of points done and their total.

        Returns
        -------
        Every point tried, the best first, with its ``plan_height`` and ``uncovered_masses``.
        """
        values, ranges = self.settings.as_dict(), ranges_to_search(self.settings, ranges)
        count = (
            self.replace(windows=windows).settings.windows
            or self.settings.windows
            or max(self.result.sizes["window"], 1)
        )

        def cost(point: voltages.Point) -> float:
            try:
                trial = self.from_state(self.state.changed(dict(zip(ranges, point, strict=True))))
                plan = trial._plan(count)
            except InputError:
                return np.inf
            return voltages.cost_of(len(plan.uncovered), plan.worst_height)

        with one_thread():
            costs = voltages.search(cost, ranges, tuple(item_at(values, name) for name in ranges), progress)
        rows = voltages.ranked(costs)
        if not rows:
            raise InputError(f"No ion reaches the detector anywhere in these ranges of {listing(ranges)}.")
        return pd.DataFrame(rows, columns=[*ranges, "plan_height", "uncovered_masses"])

    def headline(self) -> str:
        values = arrays_of(self.result)
        lags, best = values["window_lag"], plus_minus(values["best_lag"][-1], values["best_lag_error"][-1])
        focus = f"best lag at m/z {values['mz'][-1]:g}: {best} µs"
        if not len(lags):
            return f"No mass is usable at any lag; {focus}"
        text = counted(len(lags), "window")
        text += f" at {listing(significant(lag, 3) for lag in lags)} µs" if len(lags) <= 5 else ""
        text += f" cover{'s' * (len(lags) == 1)} {'the targets from ' if self.settings.targets else ''}"
        text += f"m/z {values['window_mz_min'][0]:g} to {values['window_mz_max'][-1]:g}"
        text += "" if values["plan_complete"] else " only in part"
        return f"{text}, keeping {100 * values['plan_height']:.1f} % of the height; {focus}"

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        dims = {
            "plan": "window",
            "scored_plan": "own_window",
            "masses": "mz",
            "lags": "pair",
            "widths": "width",
        }
        return tables_over(result, dims, even_if_empty="plan") | {"summary": scalar_table(result)}


def _instrument_values(settings: TimeLagSettings) -> dict[str, Any]:
    """The settings that decide a best lag, so that a click or a threshold does not repeat a fit."""
    groups = ("Source", "Analyser")
    names = [
        "extraction_v",
        "fit_parameter",
        *(name for name, spec in settings.specs().items() if spec.group in groups),
    ]
    return {name: value for name, value in settings.as_dict().items() if name in names}


def _copies(variables: Variables) -> Variables:
    """A result must not share its arrays with the cache."""
    return {name: each.copy() for name, each in variables.items()}
