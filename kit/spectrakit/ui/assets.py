"""The scripts and the style sheet that go to the browser."""

import functools
from pathlib import Path

from bokeh.util.paths import static_path


@functools.cache
def asset(name: str) -> str:
    """The text of a file in the folder static/."""
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


@functools.cache
def bokeh_library() -> str:
    """BokehJS from the installed package, so that nothing comes from the network."""
    return (static_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8")
