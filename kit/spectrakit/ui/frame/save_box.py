"""Save a file: on the kernel's machine after asking before one is replaced, or to a visitor's downloads."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from spectrakit.core.errors import InputError
from spectrakit.ui.controls.layout import set_visible, styled
from spectrakit.ui.frame.courier import Courier
from spectrakit.ui.frame.serving import is_served
from spectrakit.ui.pages import markup


class SaveBox:
    """`path` is the text box, which a served page neither shows nor reads. Messages go to `status`."""

    def __init__(self, default: str, status: Any, courier: Courier) -> None:
        self.path = styled(widgets.Text(default, tooltip="Where to save, on the kernel's machine"), "grow")
        self._default, self._status, self._courier = default, status, courier
        set_visible(self.path, not is_served())

    def save(self, write: Callable[[Path], object], advice: Callable[[Path], str] = lambda path: "") -> None:
        if is_served():
            self._status.value = self._courier.deliver(self._default, write)
        elif path := self._confirmed():
            write(path)
            self._status.value = markup.note("info", f"Saved {path}. {advice(path)}".strip())

    def _confirmed(self) -> Path | None:
        """The path to save to, or None if the user must first agree to replace a file."""
        if not (name := self.path.value.strip().strip('"')):
            raise InputError("Type a file name first.")
        path = Path(name if Path(name).suffix else name + Path(self._default).suffix).expanduser().absolute()
        question = markup.note("warning", f"{path} exists. Click again to replace it, or change the name.")
        if path.is_file() and self._status.value != question:
            self._status.value = question
            return None
        return path
