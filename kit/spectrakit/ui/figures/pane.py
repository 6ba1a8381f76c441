"""A widget that shows a bokeh layout and keeps it current, with no server and no set-up call."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import anywidget
import bokeh
import traitlets
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.document.events import DocumentChangedEvent, DocumentPatchedEvent
from bokeh.models import ColumnDataSource, LayoutDOM

from spectrakit.ui.assets import asset, bokeh_library


class BokehWidget(anywidget.AnyWidget):
    """A widget whose script begins with kernel_link.js, and gets BokehJS from the kernel."""

    bokeh_version = traitlets.Unicode(bokeh.__version__).tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.on_msg(self._receive)

    def _receive(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        if message["type"] == "library":
            self.send({"id": message["id"]}, [bokeh_library().encode("utf-8")])
        else:
            self._answer(message)

    def _answer(self, message: dict[str, Any]) -> None:
        """Deal with any other message from the browser. A reply repeats the message's ``id``."""
        raise NotImplementedError


class BokehPane(BokehWidget):
    """Shows `content`. Change its models inside ``with pane.changing():``.

    A view asks for the document when it appears, so that a reloaded page shows the current data,
    and neither BokehJS nor the data are saved in the notebook. After that it gets patches, which hold only
    what has changed. Its messages about clicks and drags go to `on_click`.
    """

    _esm = asset("kernel_link.js") + asset("pane.js")

    def __init__(self, content: LayoutDOM, on_click: Callable[[dict[str, Any]], None]) -> None:
        super().__init__()
        self.document = Document()
        self.document.add_root(content)
        self._on_click = on_click
        self._events: list[DocumentPatchedEvent] = []
        self._has_views = False
        # JupyterLab delivers widget messages on a thread of their own, while a cell may be running.
        self._document_lock = threading.RLock()
        self.document.on_change(self._collect)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Send all the changes made in the block as one message, so that they are drawn once."""
        with self._document_lock:
            try:
                yield
            finally:
                self._send_patch()

    def reset_zoom(self) -> None:
        self.send({"type": "reset_zoom"})

    def _collect(self, event: DocumentChangedEvent) -> None:
        if self._has_views and isinstance(event, DocumentPatchedEvent):
            self._events.append(event)

    def _send_patch(self) -> None:
        """Send the changes collected so far. Arrays travel beside the JSON, as binary buffers."""
        events = self._events
        self._events = []
        if not events:
            return
        # Showing or resizing a plot paints it at once, which fails while new data are only half taken in.
        # So the changes of data go last.
        events.sort(key=_changes_data)
        # A model that the browser has already is sent as a reference. A new one goes whole, and only once.
        serializer = Serializer(references=self.document.models.synced_references)
        patch = serialize_json({"events": serializer.encode(events)})
        self.document.models.flush_synced(lambda model: not serializer.has_ref(model))
        buffers = serializer.buffers
        message = {"type": "patch", "patch": patch, "buffer_ids": [buffer.id for buffer in buffers]}
        self.send(message, [buffer.to_bytes() for buffer in buffers])

    def _answer(self, message: dict[str, Any]) -> None:
        if message["type"] == "document":
            with self._document_lock:
                self._send_patch()
                self._has_views = True
                document = serialize_json(self.document.to_json(deferred=False))
                self.send({"id": message["id"], "document": document})
        else:
            self._on_click(message)


def _changes_data(event: DocumentPatchedEvent) -> bool:
    return isinstance(getattr(event, "model", None), ColumnDataSource)
