"""The steps from the settings to the maps and the plan. Lags and times are in seconds.

Several stages only pick a plain value from the settings. While that stays equal, the costly ones after it
are not repeated.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from spectrakit.analyses.timelag.methods import measured, voltages
from spectrakit.analyses.timelag.methods.clouds import SampledIons, sampled_ions
from spectrakit.analyses.timelag.methods.fit_checks import CheckedFit, check_fit
from spectrakit.analyses.timelag.methods.focus import Focus, focus_of
from spectrakit.analyses.timelag.methods.instrument import Instrument
from spectrakit.analyses.timelag.methods.maps import BestPeaks, Maps, best_peaks_of, maps_of
from spectrakit.analyses.timelag.methods.peaks import Cell, cell_of
from spectrakit.analyses.timelag.methods.plans import Plan, ScoredWindows, Window, plan_of, scores_of
from spectrakit.analyses.timelag.methods.profiles import Boundaries, Profiles, boundaries_of, profiles_of
from spectrakit.analyses.timelag.methods.surface import Surface
from spectrakit.analyses.timelag.methods.surface_building import FAR_OUT_OF_FOCUS, build_surface
from spectrakit.analyses.timelag.reading import coverage, free_settings
from spectrakit.analyses.timelag.reading.instrument import instrument_of
from spectrakit.analyses.timelag.reading.measured import read_lags, read_widths
from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.core.errors import InputError
from spectrakit.core.settings.values import item_at
from spectrakit.core.stages import Stages, stage
from spectrakit.numerics.arrays import Array

# The map is computed down to about this relative height, or lower if min_height asks for it.
_LEAST_HEIGHT = 0.25
_PEAK_TIMES = 801
_SHOWN_TIMES = 300
_SHOWN_IONS = 300


class BestOfMass(NamedTuple):
    """One mass's best lag, and its height there [1/s]."""

    lag: float
    height: float


class TimeLagStages(Stages[TimeLagSettings]):
    # What the settings describe

    @stage
    def instrument(self) -> Instrument:
        return instrument_of(self.settings)

    @stage
    def axes(self) -> coverage.Axes:
        return coverage.axes_of(self.settings)

    @stage
    def masses(self) -> Array:
        return self.axes().mz

    @stage
    def mass_range(self) -> tuple[float, float]:
        masses = [*self.settings.mz_range, *self.settings.targets]
        return min(masses), max(masses)

    @stage
    def lag_range(self) -> tuple[float, float]:
        shortest_us, longest_us = self.settings.lag_range_us
        return 1e-6 * shortest_us, 1e-6 * longest_us

    @stage
    def least_height(self) -> float:
        return min(_LEAST_HEIGHT, 0.6 * self.settings.min_height)

    # The map

    @stage
    def surface(self) -> Surface:
        return build_surface(self.instrument(), self.mass_range(), self.lag_range(), self.least_height())

    @stage
    def profiles(self) -> Profiles:
        return profiles_of(self.surface(), self.masses(), self.lag_range())

    @stage
    def maps(self) -> Maps:
        return maps_of(self.surface(), self.profiles(), 1e-6 * self.axes().lag_us)

    @stage
    def focus(self) -> Focus:
        return focus_of(self.instrument(), self.masses())

    @stage
    def best_peaks(self) -> BestPeaks:
        return best_peaks_of(self.surface(), self.profiles(), self.focus())

    @stage
    def boundaries(self) -> Boundaries:
        limits = self.settings.limits
        _, longest_lag = self.lag_range()
        return boundaries_of(self.profiles(), limits.min_height, limits.max_valley, longest_lag)

    # Plans

    @stage
    def planned_masses(self) -> coverage.PlannedMasses:
        return coverage.planned_masses(self.settings)

    @stage
    def planned_profiles(self) -> Profiles:
        mz = self.planned_masses().mz
        if np.array_equal(mz, self.masses()):
            return self.profiles()
        return profiles_of(self.surface(), mz, self.lag_range())

    @stage
    def deep_surface(self) -> Surface:
        """It includes cells that are too far out of focus for the map."""
        return build_surface(self.instrument(), self.mass_range(), self.lag_range(), FAR_OUT_OF_FOCUS)

    # Enough for the usual trade-off table, beside the plan in use.
    @stage(keep=8)
    def plan(self, count: int | None) -> Plan:
        """The best plan of `count` windows, or for None the fewest that meet both criteria."""
        plan = self._plan_on(self.surface(), self.planned_profiles(), count)
        needs_deeper_cells = plan.criterion == "windows" or plan.worst_height < 1.5 * _LEAST_HEIGHT
        if count is None or not needs_deeper_cells:
            return plan
        surface = self.deep_surface()
        return self._plan_on(surface, profiles_of(surface, self.planned_masses().mz, self.lag_range()), count)

    def _plan_on(self, surface: Surface, profiles: Profiles, count: int | None) -> Plan:
        limits = self.settings.limits
        return plan_of(
            surface,
            profiles,
            min_height=limits.min_height,
            max_valley=limits.max_valley,
            count=count,
            abutting=self.planned_masses().abutting,
        )

    @stage
    def plan_to_score(self) -> tuple[Window, ...]:
        return coverage.plan_to_score(self.settings)

    @stage
    def scored_plan(self) -> ScoredWindows:
        return scores_of(self.surface(), self.lag_range(), self.plan_to_score())

    @stage(keep=0)
    def voltage_trials(
        self,
        stages_with: Callable[[dict[str, float]], "TimeLagStages"],
        ranges: Mapping[str, Sequence[float]],
        count: int,
        progress: voltages.Progress | None,
    ) -> list[voltages.Trial]:
        """Search `ranges` for the best `count` windows. `stages_with` gives the stages for other settings."""

        def plan_at(point: voltages.Point) -> Plan | None:
            try:
                return stages_with(dict(zip(ranges, point, strict=True))).plan(count)
            except InputError:
                return None

        values = self.settings.as_dict()
        start = tuple(item_at(values, name) for name in ranges)
        return voltages.search(plan_at, list(ranges.values()), start, progress)

    # Single cells

    # The second is for `peak`, which should not displace the selected mass.
    @stage(keep=2)
    def best_of_mass(self, mz: float) -> BestOfMass:
        surface = self.surface()
        if not surface.covers(mz, mz):
            surface = build_surface(self.instrument(), (mz, mz), self.lag_range(), _LEAST_HEIGHT)
        profiles = profiles_of(surface, np.array([mz]), self.lag_range())
        return BestOfMass(lag=float(profiles.best_lag[0]), height=float(profiles.best_height[0]))

    @stage(keep=0)
    def cell(self, mz: float, lag: float) -> Cell:
        return cell_of(self.instrument(), mz, lag, self.best_of_mass(mz).height, _PEAK_TIMES)

    @stage
    def selected_cell(self) -> Cell:
        """Left automatic, it is 70 % of the way up the range of masses, at the best lag."""
        mz = self.settings.selected_mz
        if mz is None:
            low, high = self.settings.mz_range
            mz = max(float(round(0.7 * high + 0.3 * low)), 1)
        best = self.best_of_mass(mz)
        lag_us = self.settings.selected_lag_us
        lag = best.lag if lag_us is None else 1e-6 * lag_us
        return cell_of(self.instrument(), mz, lag, best.height, _SHOWN_TIMES)

    @stage
    def selected_ions(self) -> SampledIons:
        cell = self.selected_cell()
        return sampled_ions(self.instrument(), cell.mz, cell.lag, _SHOWN_IONS)

    # Measured lags and widths

    @stage
    def measured_lags(self) -> measured.MeasuredLags:
        return read_lags(self.inputs["measured_lags"])

    @stage
    def lag_line(self) -> measured.LagLine:
        return measured.lag_line(self.measured_lags())

    @stage
    def model_lags(self) -> Array:
        return measured.model_lags(self.instrument(), self.measured_lags())

    @stage
    def values_for_fit(self) -> dict[str, Any]:
        return free_settings.values_for_fit(self.settings)

    @stage
    def free_parameter(self) -> free_settings.FreeParameter:
        return free_settings.free_parameter(self.values_for_fit())

    @stage
    def parameter_fit(self) -> measured.ParameterFit:
        lags = self.measured_lags()
        parameter = self.free_parameter()
        settings = TimeLagSettings().changed(self.values_for_fit())

        def instrument_with(value: float) -> Instrument | None:
            try:
                return instrument_of(settings.changed({parameter.name: value}))
            except InputError:
                return None

        return measured.fit_parameter(instrument_with, parameter.value, lags)

    @stage
    def checked_fit(self) -> CheckedFit:
        return check_fit(self.parameter_fit(), self.measured_lags())

    @stage
    def measured_widths(self) -> measured.MeasuredWidths:
        return read_widths(self.inputs["measured_widths"])

    @stage
    def lags_of_widths(self) -> Array:
        """Widths with no lag of their own are compared at the selected cell's, as the result gives it."""
        widths = self.measured_widths()
        if widths.lag is not None:
            return widths.lag
        lag_us = 1e6 * self.selected_cell().lag
        return np.full(len(widths.mz), 1e-6 * lag_us)

    @stage
    def compared_widths(self) -> measured.ComparedWidths:
        return measured.compare_widths(self.instrument(), self.measured_widths(), self.lags_of_widths())
