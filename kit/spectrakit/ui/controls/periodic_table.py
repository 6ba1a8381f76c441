"""A periodic table to pick elements from."""

from collections.abc import Callable

import anywidget
import traitlets

from spectrakit.ui.assets import asset


class PeriodicTable(anywidget.AnyWidget):
    """Shows `chosen` as pressed, and reports clicks to `on_pick` without changing itself.

    Only `available` elements can be added. Other chosen names, and `extras`, lie below the table.
    """

    _esm = asset("periodic_table.js")
    chosen = traitlets.List(traitlets.Unicode()).tag(sync=True)
    available = traitlets.List(traitlets.Unicode()).tag(sync=True)
    extras = traitlets.List(traitlets.Unicode()).tag(sync=True)

    def __init__(self, on_pick: Callable[[str], object]) -> None:
        super().__init__()
        self.on_msg(lambda _, message, __: on_pick(str(message["name"])))
