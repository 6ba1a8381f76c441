"""Hand files and text to the user's browser, wherever the kernel runs."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import anywidget

from spectrakit.core.store.files import zipped
from spectrakit.ui.assets import asset
from spectrakit.ui.pages import markup


class Courier(anywidget.AnyWidget):
    """An invisible widget. It also carries the dashboard's style sheet."""

    _esm = asset("courier.js")
    _css = asset("style.css")

    def download(self, name: str, content: bytes) -> None:
        self.send({"type": "download", "name": name}, [content])

    def deliver(self, name: str, write: Callable[[Path], object]) -> str:
        """Send what `write` puts at a path, as a zip if it puts more files beside it. Returns a note."""
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, name))
            files = [(path.name, path.read_bytes()) for path in sorted(Path(folder).iterdir())]
        if len(files) > 1:
            name = f"{Path(name).stem}.zip"
        self.download(name, files[0][1] if len(files) == 1 else zipped(name, files).content)
        return markup.note("info", f"Sent {name} to your browser's downloads.")

    def copy_text(self, text: str) -> None:
        self.send({"type": "copy", "text": text})
