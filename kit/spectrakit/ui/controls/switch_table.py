"""A table of named values, each with a switch. One widget serves all the rows, since widgets are slow."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from spectrakit.ui.assets import asset


class SwitchTable(anywidget.AnyWidget):
    """Shows `rows`, and reports clicks and typed values without changing itself.

    A row has a ``name``, ``on``, ``text``, ``placeholder`` and ``doubtful``. Its text can be typed over
    while it is off.
    """

    _esm = asset("switch_table.js")
    rows = traitlets.List(traitlets.Dict()).tag(sync=True)

    def __init__(self, switch: Callable[[str, bool], object], enter: Callable[[str, str], object]) -> None:
        super().__init__()
        self.switch, self.enter = switch, enter
        self.on_msg(self._receive)

    def _receive(self, _: object, message: dict[str, Any], __: object) -> None:
        before = self.rows
        if "on" in message:
            self.switch(str(message["name"]), bool(message["on"]))
        else:
            self.enter(str(message["name"]), str(message["text"]))
        if self.rows == before:
            self.send({})
