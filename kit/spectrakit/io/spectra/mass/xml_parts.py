"""What mzML and mzXML share: streamed XML, and arrays in base64."""

import itertools
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

import pybase64
from isal import isal_zlib

from spectrakit.core.errors import InputError
from spectrakit.io.spectra.records import Records

#: Elements are freed with their record, so a file that has this many between two is no list of spectra.
_MOST_ELEMENTS = 2_000_000
_INFLATE_ERROR: Any = isal_zlib.error  # its stub declares an instance
_PROLOG_STEP_BYTES = 1024
_MOST_DIGITS = 18


@lru_cache(maxsize=256)
def local_name(tag: str) -> str:
    """A tag without the ``{namespace}`` that ElementTree puts before it."""
    return tag.rpartition("}")[2]


class Base64Bypass:
    """Takes the base64 in mzML's ``<binary>`` past the XML parser, which is slow on long text.

    `filtered` decodes it and puts a ticket such as ``#7`` in its place. When the parser reaches the element,
    `redeem` gives the bytes for the ticket. Anything but plain base64 takes the usual way, and so does an
    element whose opening tag is split between two chunks.
    """

    _TAG = b"<binary>"

    def __init__(self) -> None:
        self._contents: dict[str, bytes] = {}
        self._ticket_numbers = itertools.count()

    def filtered(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """The same XML, with tickets."""
        # The pieces of an element whose end has not come yet. They are joined once, however many they are.
        unfinished: list[bytes] = []
        for chunk in chunks:
            if unfinished and b"<" not in chunk and not unfinished[-1].endswith(b"<"):
                unfinished.append(chunk)
                continue
            ready, rest = self._with_tickets(b"".join([*unfinished, chunk]))
            unfinished = [rest] if rest else []
            yield ready
        yield from unfinished

    def _with_tickets(self, xml: bytes) -> tuple[bytes, bytes]:
        """The XML with tickets as far as its elements are whole, and the rest as it is."""
        parts = []
        done = 0
        while True:
            tag_start = xml.find(self._TAG, done)
            if tag_start < 0:
                parts.append(xml[done:])
                return b"".join(parts), b""
            start = tag_start + len(self._TAG)
            end = xml.find(b"<", start)
            if end < 0 or end + 1 == len(xml):
                parts.append(xml[done:tag_start])
                return b"".join(parts), xml[tag_start:]
            parts.append(xml[done:start])
            if xml.startswith(b"</", end):
                parts.append(self._ticket_for(memoryview(xml)[start:end]))
            else:  # A comment or CDATA interrupts the text.
                parts.append(xml[start:end])
            done = end

    def _ticket_for(self, text: memoryview) -> bytes:
        try:
            content = pybase64.b64decode(text, validate=True)
        except ValueError:
            return bytes(text)
        ticket = f"#{next(self._ticket_numbers)}"
        self._contents[ticket] = content
        return ticket.encode()

    def redeem(self, text: str | None) -> str | bytes | None:
        """The bytes that a ticket stands for, once. Any other text stays as it is."""
        return self._contents.pop(text or "", text)


class _EntityGuard:
    """Refuses a file that declares XML entities, since those can expand to fill the memory.

    ElementTree does not report them, so a second parser reads as far as the first element.
    """

    def __init__(self, records: Records) -> None:
        self._message = (
            f"{records.source.name} declares XML entities, which {records.format} does not use. "
            "They are not read."
        )
        self._has_root_begun = False
        self._parser = expat.ParserCreate()
        self._parser.EntityDeclHandler = self._refuse
        self._parser.StartElementHandler = self._begin_root

    def check(self, chunk: bytes) -> None:
        for start in range(0, len(chunk), _PROLOG_STEP_BYTES):
            if self._has_root_begun:
                return
            self._parser.Parse(chunk[start : start + _PROLOG_STEP_BYTES])

    def _refuse(self, *_: object) -> None:
        raise InputError(self._message)

    def _begin_root(self, *_: object) -> None:
        self._has_root_begun = True


def elements(
    records: Records, chunks: Iterable[bytes], wanted_tags: set[str], events: tuple[Any, ...]
) -> Iterator[tuple[str, str, Any]]:
    """The event ("start" or "end"), local name and element for each of the `wanted_tags`.

    The caller clears each element that it has used, so that the whole tree is never in memory.
    """
    parser: Any = ElementTree.XMLPullParser(events)
    guard = _EntityGuard(records)
    unwanted_in_a_row = 0
    try:
        for chunk in chunks:
            guard.check(chunk)
            parser.feed(chunk)
            for event, element in parser.read_events():
                tag = local_name(element.tag)
                if tag in wanted_tags:
                    unwanted_in_a_row = 0
                    yield event, tag, element
                else:
                    unwanted_in_a_row += 1
            # An index at the end of the file has an entry for each record.
            if unwanted_in_a_row > _MOST_ELEMENTS + 4 * len(records):
                raise InputError(
                    f"{records.source.name} has over {_MOST_ELEMENTS:,} elements that are no spectra."
                )
        parser.close()
    except (ElementTree.ParseError, expat.ExpatError) as error:
        raise records.error(f"the XML is cut short or damaged ({error}).") from None


def array_bytes(
    text: str | bytes | None, is_zlib: bool, most_bytes: int, records: Records, name: str
) -> bytes:
    """An array's bytes, from its base64 or from what `Base64Bypass` made of that.

    Unpacking stops just beyond `most_bytes`, which is all that the array's declared length allows.
    """
    try:
        content = text if isinstance(text, bytes) else pybase64.b64decode(text or "")
        if not (is_zlib and content):
            return content
        stream = isal_zlib.decompressobj()
        content = stream.decompress(content, most_bytes + 1)
    except (ValueError, _INFLATE_ERROR) as error:
        raise records.error(f"an array is damaged ({error}).", name) from None
    if not stream.eof and len(content) <= most_bytes:
        raise records.error("a compressed array is cut short.", name)
    return content


def count_in(element: Any, attribute: str, records: Records, name: str) -> int:
    """The number of points that an attribute declares, checked against the limit on memory."""
    text = element.get(attribute, "").strip()
    if not (text.isdecimal() and len(text) <= _MOST_DIGITS):
        raise records.error(f"{attribute} must be a whole number, not {text[:20]!r}.", name)
    count = int(text)
    records.reserve(count)
    return count
