"""Show an analysis as a dashboard in a live notebook, and as static figures in a batch run."""

import os
from collections.abc import Callable
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError

DISPLAY_VARIABLE = "SPECTRAKIT_DISPLAY"
_library_sent = False


def display_analysis(analysis: Analysis[Any]) -> None:
    def page(with_library: bool) -> str:
        from spectrakit.ui.pages.report import static_view

        return static_view(analysis, with_library)

    display_either(analysis.widget, page, analysis.headline, repr(analysis))


def display_either(
    widget: Callable[[], Any], page: Callable[[bool], str], headline: Callable[[], str], title: str
) -> None:
    """Show the `widget`, the HTML `page` (with BokehJS or without), or outside a notebook plain text."""
    global _library_sent
    shell: Any = get_ipython()
    if not hasattr(shell, "kernel"):
        print(f"{title}\n{headline()}")
    elif _is_live(shell):
        display(widget())  # type: ignore[no-untyped-call]
    else:
        # BokehJS is over a megabyte, so a notebook gets it once.
        view = {"text/html": page(not _library_sent), "text/plain": headline()}
        _library_sent = True
        display(view, raw=True)  # type: ignore[no-untyped-call]


def begin_again(folder: str) -> None:
    """Make this kernel ready for another notebook, which runs in `folder`."""
    global _library_sent
    shell: Any = get_ipython()
    os.chdir(folder)
    shell.reset()
    _library_sent = False


def _is_live(shell: Any) -> bool:
    if chosen := os.environ.get(DISPLAY_VARIABLE):
        if chosen not in ("live", "static"):
            raise InputError(f"{DISPLAY_VARIABLE} must be 'live' or 'static', not {chosen!r}.")
        return chosen == "live"
    if os.environ.get("SERVER_SOFTWARE", "").startswith("voila"):
        return True
    # Only a front end with a person at it offers to answer input().
    return bool(shell.parent_header.get("content", {}).get("allow_stdin", True))
