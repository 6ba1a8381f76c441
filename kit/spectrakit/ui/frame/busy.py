"""Show that work is going on, if it lasts."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_PATIENCE_SECONDS = 0.6


@contextmanager
def showing_busy(widget: Any) -> Iterator[None]:
    """Mark `widget` as busy from a timer, so that a quick change costs the browser nothing."""
    timer = threading.Timer(_PATIENCE_SECONDS, widget.add_class, ["sk-busy"])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        widget.remove_class("sk-busy")
