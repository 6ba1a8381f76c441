"""Turn a text file's bytes into text."""

import codecs
import re
from contextlib import suppress

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File
from spectrakit.io.files.formats import SAVE_AS

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a]")
_CONTROL_CHARACTERS_TOLERATED = 8
# How much of a file's start is examined.
_START_LENGTH = 4096
# Python's "surrogateescape" keeps a byte that is not UTF-8 as the character U+DC00 + byte.
_ESCAPED_BYTE_TO_CP1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_MIXED = "utf-8 mixed with cp1252"

#: The encodings that `decode` falls back on, with no evidence that they are right.
GUESSED_ENCODINGS = (_MIXED, "cp1252", "latin-1")


def decode(file: File, encoding: str | None = None) -> tuple[str, str]:
    """The file's text and the name of its encoding.

    A byte-order mark decides, then `encoding`. Otherwise the text is UTF-16 if its zero bytes say so,
    UTF-8 if it is valid as that, and else taken to be in the western Windows code page.
    A binary file raises `InputError`.
    """
    used_encoding = _encoding_by_mark(file.content) or encoding or _utf16_by_zeros(file.content)
    if used_encoding:
        text = _decode_as(file, used_encoding)
    else:
        text, used_encoding = _decode_by_trial(file.content)
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    _refuse_binary(text, file.name)
    return text, used_encoding


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 give away."""
    return _encoding_by_mark(content) or _utf16_by_zeros(content)


def _encoding_by_mark(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    return None


def _utf16_by_zeros(content: bytes) -> str | None:
    """Recognise UTF-16 that has no mark. In it ``mz`` is ``6D 00 7A 00``, or ``00 6D 00 7A``.

    So over half of the bytes at odd places must be zero and under a tenth of the others, or the reverse.
    """
    start = content[:_START_LENGTH]
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    characters = len(start) / 2
    if max(even_zeros, odd_zeros) > characters / 2 and min(even_zeros, odd_zeros) < characters / 10:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _decode_by_trial(content: bytes) -> tuple[str, str]:
    """The text and the name of the first encoding that fits. Latin-1, the last, fits any bytes."""
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8"), "utf-8"

    # A UTF-8 file that an old editor has touched holds a few bytes of the Windows code page.
    # It is taken for one if it has at least as many valid letters beyond ASCII as stray bytes.
    escaped = content.decode("utf-8", "surrogateescape")
    valid_bytes = escaped.encode("utf-8", "ignore")
    stray_bytes = len(content) - len(valid_bytes)
    letters_beyond_ascii = len(valid_bytes.decode("utf-8")) - len(valid_bytes.decode("ascii", "ignore"))
    if letters_beyond_ascii >= stray_bytes:
        return escaped.translate(_ESCAPED_BYTE_TO_CP1252), _MIXED

    with suppress(UnicodeDecodeError):
        return content.decode("cp1252"), "cp1252"
    return content.decode("latin-1"), "latin-1"


def _decode_as(file: File, encoding: str) -> str:
    try:
        return file.content.decode(encoding)
    except UnicodeDecodeError as error:
        text_before = file.content[: error.start].decode(encoding, "replace")
        line = text_before.count("\n") + 1
        raise InputError(
            f"{file.name}, line {line}: the bytes {error.object[error.start : error.end]!r} are not "
            f"{encoding} text. Name the right encoding, or save the file again as UTF-8."
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f"Cannot read {file.name}: {encoding!r} is not a text encoding. "
            "Use a name such as 'utf-8', 'cp1252' or 'cp1251'."
        ) from error


def _refuse_binary(text: str, name: str) -> None:
    """Text is binary if over a twentieth of its start is control characters, or if it holds a zero."""
    start = text[:_START_LENGTH]
    tolerated = max(_CONTROL_CHARACTERS_TOLERATED, len(start) // 20)
    if len(_CONTROL_CHARACTER.findall(start)) > tolerated:
        raise InputError(f"{name} holds binary data, not a table of text. {SAVE_AS}")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{name}, line {line} holds a zero byte, so the file is binary or damaged. {SAVE_AS}"
        )
