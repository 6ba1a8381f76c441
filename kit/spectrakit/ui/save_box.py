"""A box for the name of a file to save, which asks before a file is replaced."""

from pathlib import Path
from typing import Any

import ipywidgets as widgets

from spectrakit.core.errors import InputError
from spectrakit.ui import markup
from spectrakit.ui.layout import styled


class SaveBox:
    """`path` is the text box. The question goes to the HTML widget `status`."""

    def __init__(self, default: str, status: Any) -> None:
        self.path = styled(widgets.Text(default, tooltip="Where to save, on the kernel's machine"), "grow")
        self._suffix, self._status = Path(default).suffix, status

    def confirmed(self) -> Path | None:
        """The path to save to, or None if the user must first agree to replace a file."""
        if not (name := self.path.value.strip().strip('"')):
            raise InputError("Type a file name first.")
        path = Path(name if Path(name).suffix else name + self._suffix).expanduser().absolute()
        question = markup.note("warning", f"{path} exists. Click again to replace it, or change the name.")
        if path.is_file() and self._status.value != question:
            self._status.value = question
            return None
        return path
