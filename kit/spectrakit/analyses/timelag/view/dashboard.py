"""The time-lag dashboard: the shared frame, with a stage editor, a choice of map and a voltage search."""

from typing import Any

import ipywidgets as widgets
import numpy as np

from spectrakit.analyses.timelag.analysis import TimeLagMap
from spectrakit.analyses.timelag.reporting.summary import PLAN_SCORES
from spectrakit.analyses.timelag.view.figures import MAPS, TimeLagFigures
from spectrakit.analyses.timelag.view.stage_editor import StageEditor
from spectrakit.core.errors import InputError
from spectrakit.core.settings.specs import SettingSpec
from spectrakit.core.wording import listing
from spectrakit.ui.controls.layout import button, field, row, set_visible, styled
from spectrakit.ui.frame.dashboard import Dashboard
from spectrakit.ui.pages import markup

# The settings that apply to one kind of source only.
_SOURCE_OF = {"temperature_k": "thermal", "velocity_m_s": "maldi", "velocity_sd_m_s": "maldi"}


class TimeLagDashboard(Dashboard):
    analysis: TimeLagMap
    figures: TimeLagFigures

    def make_control(self, spec: SettingSpec) -> Any:
        return StageEditor() if spec.name == "stages" else super().make_control(spec)

    def arrange(self, sidebar: list[Any], view: list[Any]) -> None:
        self.shown_map = widgets.Dropdown(options=[(label, name) for name, label in MAPS.items()])
        self.shown_map.observe(lambda _: self.attempt(self._switch_map), "value")
        self.search = button(
            "Search voltages",
            "Find and set the voltages that lose least height with this many windows",
            lambda: self.attempt(self._search),
        )
        self.progress = styled(widgets.IntProgress(), "grow")
        self.found = styled(widgets.HTML(), "prose")
        set_visible(self.progress, False)
        sidebar[-1:-1] = [
            field("map", "What the colours show", self.shown_map),
            row(self.search, self.progress),
            self.found,
        ]
        # The stages need more width than the sidebar has.
        for group in sidebar[-1].children:
            group.children = [child for child in group.children if child is not self.fields["stages"]]
        view.append(widgets.Accordion([self.fields["stages"]], titles=("Stages",)))

    def on_tap_at(self, plot: str, x: float, y: float) -> None:
        mz = self.analysis.result["mz"].values
        lag = self.analysis.result["lag"].values
        self.analysis.update(
            selected_mz=mz[np.argmin(np.abs(mz - x))], selected_lag_us=lag[np.argmin(np.abs(lag - y))]
        )

    def is_relevant(self, setting: str) -> bool:
        if setting == "fit_parameter":
            return "measured_lags" in self.analysis.inputs
        return setting not in _SOURCE_OF or _SOURCE_OF[setting] == self.analysis.settings.source

    def refresh(self) -> None:
        super().refresh()
        self.found.value = ""

    def _switch_map(self) -> None:
        self.figures.shown_map = self.shown_map.value
        with self.pane.changing():
            self.figures.show(self.analysis.figure_data())

    def _search(self) -> None:
        def advance(done: int, total: int) -> None:
            self.progress.max = total
            self.progress.value = done

        count = self.analysis.settings.windows or max(self.analysis.result.sizes["window"], 1)
        set_visible(self.progress, True)
        try:
            best = self.analysis.search_voltages(windows=count, progress=advance).iloc[0]
        finally:
            set_visible(self.progress, False)
        if np.isnan(best["plan_height"]):
            raise InputError("No voltage within 15 % of the present ones makes any mass usable.")
        values = {str(name): float(value) for name, value in best.drop(list(PLAN_SCORES)).items()}
        self.analysis.update(windows=count, **values)
        chosen = listing(f"{name} = {value:g} V" for name, value in values.items())
        self.found.value = markup.note(
            "info", f"Set {chosen}. The best voltages lie near a cliff, so keep a margin."
        )
