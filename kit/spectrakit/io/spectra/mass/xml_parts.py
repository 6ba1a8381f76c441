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


@lru_cache(maxsize=256)
def local(tag: str) -> str:
    return tag.rpartition("}")[2]


class Bypass:
    """Takes the base64 in mzML's ``<binary>`` past the XML parser, which is slow on long text.

    A ticket stands in its place. Anything but plain base64 takes the usual way.
    """

    _TAG = b"<binary>"

    def __init__(self) -> None:
        self._held: dict[str, bytes] = {}
        self._tickets = itertools.count()

    def filtered(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        waiting: list[bytes] = []
        for chunk in chunks:
            if waiting and b"<" not in chunk and not waiting[-1].endswith(b"<"):
                waiting.append(chunk)
                continue
            text, parts, done, waiting = b"".join([*waiting, chunk]), [], 0, []
            while (start := text.find(self._TAG, done)) >= 0:
                if (end := text.find(b"<", start + 1)) < 0 or end + 1 == len(text):
                    text, waiting = text[:start], [text[start:]]
                    break
                start += len(self._TAG)
                is_whole = text[end + 1 : end + 2] == b"/"
                parts += [
                    text[done:start],
                    self._ticket(memoryview(text)[start:end]) if is_whole else text[start:end],
                ]
                done = end
            yield b"".join([*parts, text[done:]])
        yield from waiting

    def _ticket(self, text: memoryview) -> bytes:
        try:
            content = pybase64.b64decode(text, validate=True)
        except ValueError:
            return bytes(text)
        self._held[ticket := f"#{next(self._tickets)}"] = content
        return ticket.encode()

    def redeem(self, text: str | None) -> str | bytes | None:
        """The bytes that a ticket stands for, once. Any other text stays as it is."""
        return self._held.pop(text or "", text)


def elements(
    records: Records, chunks: Iterable[bytes], wanted: set[str], events: tuple[Any, ...]
) -> Iterator[tuple[str, str, Any]]:
    """The event, name and element for each of the `wanted` names. The caller clears what it has used."""
    name = records.source.name
    parser: Any = ElementTree.XMLPullParser(events)
    prolog, has_begun = expat.ParserCreate(), False

    def refuse(*_: object) -> None:
        raise InputError(
            f"{name} declares XML entities, which {records.format} does not use. They are not read."
        )

    def begin(*_: object) -> None:
        nonlocal has_begun
        has_begun = True

    prolog.EntityDeclHandler, prolog.StartElementHandler = refuse, begin
    idle = 0
    try:
        for chunk in chunks:
            for start in range(0, len(chunk), 1024):
                if has_begun:
                    break
                prolog.Parse(chunk[start : start + 1024])
            parser.feed(chunk)
            for event, element in parser.read_events():
                idle += 1
                if (tag := local(element.tag)) in wanted:
                    idle = 0
                    yield event, tag, element
            if idle > _MOST_ELEMENTS + 4 * len(records):
                raise InputError(f"{name} has over {_MOST_ELEMENTS:,} elements that are no spectra.")
        parser.close()
    except (ElementTree.ParseError, expat.ExpatError) as error:
        raise records.error(f"the XML is cut short or damaged ({error}).") from None


def unpacked(text: str | bytes | None, is_zlib: bool, most: int, records: Records, name: str) -> bytes:
    """An array's bytes. Unpacking stops just beyond `most`, which is all that its declared length allows."""
    try:
        content = text if isinstance(text, bytes) else pybase64.b64decode(text or "")
        if not (is_zlib and content):
            return content
        stream = isal_zlib.decompressobj()
        content = stream.decompress(content, most + 1)
    except (ValueError, _INFLATE_ERROR) as error:
        raise records.error(f"an array is damaged ({error}).", name) from None
    if not stream.eof and len(content) <= most:
        raise records.error("a compressed array is cut short.", name)
    return content


def count_in(element: Any, attribute: str, records: Records, name: str) -> int:
    text = element.get(attribute, "").strip()
    if not (text.isdecimal() and len(text) < 19):
        raise records.error(f"{attribute} must be a whole number, not {text[:20]!r}.", name)
    records.reserve(int(text))
    return int(text)
