"""Time-lag window mapping: which masses are in focus at which lag, and the fewest lags that cover a range."""

import numbers
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd
import xarray as xr

from spectrakit.analyses.timelag.examples import EXAMPLES
from spectrakit.analyses.timelag.findings import findings_of
from spectrakit.analyses.timelag.inputs import MEASURED_LAGS, MEASURED_WIDTHS
from spectrakit.analyses.timelag.methods.voltages import Progress
from spectrakit.analyses.timelag.reading.free_settings import ranges_to_search
from spectrakit.analyses.timelag.reporting import summary
from spectrakit.analyses.timelag.reporting.cell import peak_dataset
from spectrakit.analyses.timelag.result import result_of
from spectrakit.analyses.timelag.settings import HEAVIEST_MZ, LIGHTEST_MZ, LONGEST_LAG_US, TimeLagSettings
from spectrakit.analyses.timelag.stages import TimeLagStages
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders, variable
from spectrakit.core.wording import listing, quoted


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
        stages = TimeLagStages(self)
        return result_of(stages), list(findings_of(stages))

    def headline(self) -> str:
        return summary.headline_of(self.result, has_targets=bool(self.settings.targets))

    def table_builders(self) -> TableBuilders:
        return summary.builders_of(self.result)

    def figure_data(self) -> xr.Dataset:
        is_printed = variable((), self.settings.own_plan is None, "1", "a scored plan is Erickson's")
        return self.result.assign(scored_plan_is_printed=is_printed)

    def peak(self, mz: float, lag_us: float) -> xr.Dataset:
        """One peak by direct integration, at any mass and lag, also outside the map.

        Parameters
        ----------
        mz
            The ion's m/z.
        lag_us
            The lag, in µs.

        Returns
        -------
        xarray.Dataset
            ``density`` [1/ns] over ``time`` [µs], and ``neighbour_density`` over ``neighbour_time`` for the
            ion that is 1 u heavier. Its scalars are ``flight_time`` [µs], ``height`` [1/ns], ``fwhm`` [ns],
            ``relative_height``, ``valley``, ``resolving_power`` and ``transmission``.

        Raises
        ------
        InputError
            If the mass or the lag is impossible.
        """
        _require_within("mz", mz, LIGHTEST_MZ, HEAVIEST_MZ, "u")
        _require_within("lag_us", lag_us, 0, LONGEST_LAG_US, "µs")
        return peak_dataset(TimeLagStages(self).cell(float(mz), 1e-6 * lag_us))

    def trade_off(self, most: int = 6) -> pd.DataFrame:
        """The height that the best plan keeps with 1, 2, ... `most` windows, under the valley limit.

        Parameters
        ----------
        most
            The greatest number of windows, up to 100.

        Returns
        -------
        pandas.DataFrame
            For each number of ``windows``, the least relative height in the plan (``plan_height``) and the
            number of ``uncovered_masses``.
        """
        most = self._checked_count(most) or 1
        stages = TimeLagStages(self)
        return summary.trade_off_table([stages.plan(count) for count in range(1, most + 1)])

    def search_voltages(
        self,
        ranges: Mapping[str, Sequence[float]] | None = None,
        *,
        windows: int | None = None,
        progress: Progress | None = None,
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
        pandas.DataFrame
            Every point tried, the best first, with its ``plan_height`` and ``uncovered_masses``.

        Raises
        ------
        InputError
            If `ranges` is not of that form, or no ion reaches the detector anywhere in them.
        """
        ranges = ranges_to_search(self.settings, ranges)
        count = self._checked_count(windows) or self.settings.windows or max(self.result.sizes["window"], 1)

        def stages_with(changes: dict[str, float]) -> TimeLagStages:
            # Unlike `replace`, this leaves the remembered stages of the present map alone.
            return TimeLagStages(self.from_state(self.state.changed(changes)))

        trials = TimeLagStages(self).voltage_trials(stages_with, ranges, count, progress)
        if not trials:
            raise InputError(f"No ion reaches the detector anywhere in these ranges of {listing(ranges)}.")
        return summary.search_table(ranges, trials)

    def _checked_count(self, windows: int | None) -> int | None:
        """A number of windows, validated as the setting is."""
        return self.replace(windows=windows).settings.windows


def _require_within(name: str, value: object, low: float, high: float, unit: str) -> None:
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise InputError(f"{name} cannot be {quoted(value)}: it must be from {low:g} to {high:g} {unit}.")
