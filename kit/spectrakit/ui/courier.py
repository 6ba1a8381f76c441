"""Hand files and text to the user's browser, wherever the kernel runs."""

import anywidget

from spectrakit.ui.assets import asset


class Courier(anywidget.AnyWidget):
    """An invisible widget. It also carries the dashboard's style sheet."""

    _esm = asset("courier.js")
    _css = asset("style.css")

    def download(self, name: str, content: bytes) -> None:
        self.send({"type": "download", "name": name}, [content])

    def copy_text(self, text: str) -> None:
        self.send({"type": "copy", "text": text})
