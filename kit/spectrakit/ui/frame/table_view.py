"""A result's tables in the dashboard, one page at a time."""

import math
from collections.abc import Mapping

import ipywidgets as widgets
import pandas as pd

from spectrakit.ui.controls.layout import caption, row, set_visible
from spectrakit.ui.pages import markup

_PAGE_ROWS = 25


class TableView(widgets.VBox):
    def __init__(self) -> None:
        self.choice = widgets.ToggleButtons()
        self.page = widgets.BoundedIntText(1, min=1, layout={"width": "60px"})
        self.html = widgets.HTML()
        self._count = widgets.HTML()
        self._pager = row(caption("Page"), self.page, self._count)
        super().__init__([row(self.choice, self._pager), self.html])
        self.shown: Mapping[str, pd.DataFrame] = {}
        self.choice.observe(self._draw, "value")
        self.page.observe(self._draw, "value")

    def show(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.shown = tables
        if tuple(tables) != self.choice.options:
            chosen = self.choice.value
            self.choice.options = tuple(tables)
            self.choice.value = chosen if chosen in tables else next(iter(tables), None)
        self._draw()

    def _draw(self, _: object = None) -> None:
        table = self.shown.get(self.choice.value)
        if table is None:
            self.html.value = ""
            return
        self.page.max = max(1, math.ceil(len(table) / _PAGE_ROWS))
        self._count.value = f"of {self.page.max} ({len(table)} rows)"
        set_visible(self._pager, self.page.max > 1)
        start = (self.page.value - 1) * _PAGE_ROWS
        self.html.value = markup.table(table, start, start + _PAGE_ROWS)
