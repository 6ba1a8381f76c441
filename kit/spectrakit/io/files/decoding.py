"""Turn a text file's bytes into text."""

import codecs
import re
from contextlib import suppress

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File
from spectrakit.io.files.formats import SAVE_AS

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
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_MIXED = "utf-8 mixed with cp1252"

GUESSED_ENCODINGS = (_MIXED, "cp1252", "latin-1")


def decode(file: File, encoding: str | None = None) -> tuple[str, str]:
    """The file's text and the name of its encoding.

    A byte-order mark decides, then `encoding`. Otherwise the text is UTF-16 if its zero bytes say so,
    UTF-8 if it is valid as that, and else taken to be in the western Windows code page.
    """
    if known := _marked(file.content) or encoding or _unmarked_utf16(file.content):
        text, used = _decode_as(file, known), known
    else:
        text, used = _guess(file.content)
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    start = text[:_SNIFFED]
    if len(_CONTROL.findall(start)) > max(8, len(start) // 20):
        raise InputError(f"{file.name} holds binary data, not a table of text. {SAVE_AS}")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{file.name}, line {line} holds a zero byte, so the file is binary or damaged. {SAVE_AS}"
        )
    return text, used


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 give away."""
    return _marked(content) or _unmarked_utf16(content)


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:_SNIFFED]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(content: bytes) -> tuple[str, str]:
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8"), "utf-8"
    # A UTF-8 file that an old editor has touched holds a few bytes of the Windows code page.
    text = content.decode("utf-8", "surrogateescape")
    valid = text.encode("utf-8", "ignore")
    valid_letters = len(valid.decode("utf-8")) - len(valid.decode("ascii", "ignore"))
    if valid_letters >= len(content) - len(valid):
        return text.translate(_STRAY_BYTES), _MIXED
    with suppress(UnicodeDecodeError):
        return content.decode("cp1252"), "cp1252"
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
