"""What mzML and mzXML share: streamed XML, and arrays in base64."""

import binascii
import zlib
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from spectrakit.core.errors import InputError
from spectrakit.io.spectra.records import Records

#: Elements are freed with their record, so a file that has this many between two is no list of spectra.
_MOST_ELEMENTS = 2_000_000


@lru_cache(maxsize=256)
def local(tag: str) -> str:
    return tag.rpartition("}")[2]


def elements(records: Records, wanted: set[str], events: tuple[Any, ...]) -> Iterator[tuple[str, str, Any]]:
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
        for chunk in records.source.chunks():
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


def unpacked(text: str | None, is_zlib: bool, most: int, records: Records, name: str) -> bytes:
    """An array's bytes. Unpacking stops just beyond `most`, which is all that its declared length allows."""
    try:
        content = binascii.a2b_base64(text or "")
        if not (is_zlib and content):
            return content
        stream = zlib.decompressobj()
        content = stream.decompress(content, most + 1)
    except (ValueError, zlib.error) as error:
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
