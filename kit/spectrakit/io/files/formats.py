"""Tell what a file is from its content. Extensions are too often wrong."""

import gzip
import io
import zlib

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import MAX_FILE_BYTES, File
from spectrakit.io.files.vendors import refuse_closed_file

SAVE_AS = "Save the table as .csv or .xlsx."

_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURE = b"PK\x03\x04"
# What a file is, by the bytes that it starts with.
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"\x89HDF": "an HDF5 or netCDF-4 file (open a saved result with spectrakit.load)",
    b"CDF\x01": "a netCDF file (open a run with spectrakit.read)",
    b"CDF\x02": "a netCDF file (open a run with spectrakit.read)",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"{\\rtf": "a rich-text document",
    b"\x93NUMPY": "a numpy array file",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"BZh91AY": "a bzip2 archive",
}


def unpack(file: File) -> File:
    """`file` without its gzip wrapping, if any. Refuse formats that are known to hold no table."""
    if file.content.startswith(_GZIP_SIGNATURE):
        file = File(file.name, _gunzip(file), file.path)
    refuse_closed_file(file.name, file.content)
    for signature, description in _NOT_TABLES.items():
        if file.content.startswith(signature):
            raise InputError(f"{file.name} is {description}, which cannot be read as a table. {SAVE_AS}")
    return file


def is_workbook(file: File) -> bool:
    """Whether the file is a zip, as every .xlsx is. Reading it tells a workbook from any other zip."""
    return file.content.startswith(_ZIP_SIGNATURE)


def _gunzip(file: File) -> bytes:
    """Unpack no more than one byte past the limit, since a small file can stand for an enormous one."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(file.content)) as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file.name} is a damaged gzip file ({error}). Copy it again.") from error
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"{file.name} unpacks to more than {MAX_FILE_BYTES / 1e6:.0f} MB, which is the limit. Split it."
        )
    return content
