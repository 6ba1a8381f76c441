"""Small pieces that the dashboard's panels are built from. static/style.css gives them their look."""

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets

from spectrakit.core.settings.specs import SettingSpec


def styled(widget: Any, *classes: str) -> Any:
    for name in classes:
        widget.add_class(f"sk-{name}")
    return widget


def row(*children: Any) -> Any:
    return styled(widgets.HBox(children), "row")


def button(text: str, tooltip: str, action: Callable[[], object]) -> Any:
    made = widgets.Button(description=text, tooltip=tooltip)
    made.on_click(lambda _: action())
    return made


def caption(text: str, tooltip: str = "") -> Any:
    return widgets.HTML(f'<span title="{escape(tooltip)}">{escape(text)}</span>')


def field(text: str, tooltip: str, control: Any) -> Any:
    return styled(widgets.HBox([caption(text, tooltip), control]), "field")


def setting_field(spec: SettingSpec, control: Any) -> Any:
    """A setting's control beside its name and unit, with its description as the tooltip."""
    text = f"{spec.name} ({spec.unit})" if spec.unit else spec.name
    return field(text, f"{spec.description}\n\n{spec.summary}", control)


def set_visible(widget: Any, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


def close_all(widget: Any) -> None:
    """Close a widget and all that it holds; ipywidgets keeps every widget alive until then."""
    parts = [
        *getattr(widget, "children", ()),
        getattr(widget, "layout", None),
        getattr(widget, "style", None),
    ]
    for part in parts:
        if isinstance(part, widgets.Widget):
            close_all(part)
    widget.close()
