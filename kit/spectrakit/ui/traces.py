"""Earlier manuals gave this address for `spectrakit.Trace`, so programs may still use it."""

from spectrakit.ui.figures.traces import Trace

__all__ = ["Trace"]
