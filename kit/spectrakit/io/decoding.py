"""Turn a text file's bytes into text."""

import codecs
import re

from spectrakit.core.errors import InputError
from spectrakit.core.files import File
from spectrakit.io.formats import SAVE_AS

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_SNIFFED = 4096


def decode(file: File, encoding: str | None = None) -> tuple[str, str]:
    """The file's text and the name of its encoding.

    A byte-order mark decides, then `encoding`. Otherwise the text is UTF-16 if its zero bytes say so,
    UTF-8 if it is valid as that, and else taken to be in the western Windows code page.
    """
    marked = next((name for mark, name in _MARKS if file.content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(file.content):
        text, used = _decode_as(file, known), known
    else:
        text, used = _guess(file.content)
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    start = text[:_SNIFFED]
    if "\x00" in text or len(_CONTROL.findall(start)) > max(8, len(start) // 20):
        raise InputError(f"{file.name} holds binary data, not a table of text. {SAVE_AS}")
    return text, used


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:_SNIFFED]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(content: bytes) -> tuple[str, str]:
    for encoding in ("utf-8", "cp1252"):
        try:
            return content.decode(encoding), encoding
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1"), "latin-1"


def _decode_as(file: File, encoding: str) -> str:
    try:
        return file.content.decode(encoding)
    except UnicodeDecodeError as error:
        line = file.content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{file.name}, line {line}: the bytes {error.object[error.start : error.end]!r} are not "
            f"{encoding} text. Name the right encoding, or save the file again as UTF-8."
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f"Cannot read {file.name}: {encoding!r} is not a text encoding. "
            "Use a name such as 'utf-8', 'cp1252' or 'cp1251'."
        ) from error
