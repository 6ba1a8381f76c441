"""Write spectra as MSP or JCAMP-DX, for library searches and other programs."""

from pathlib import Path

from spectrakit.core.store.files import PathLike
from spectrakit.core.store.writing import write_bytes
from spectrakit.io.writing import jcamp, msp
from spectrakit.io.writing.spectrum_values import Spectra, named_spectra


def write_msp(spectra: Spectra, path: PathLike) -> Path:
    """Write mass spectra as an MSP library, with every digit.

    Parameters
    ----------
    spectra
        A DataArray over ``mz``, a list of them, a dict from names to them, or what `read` gave. A DataArray
        may have a second dimension, whose labels name the spectra; its zeros are then left out.
    path
        The file to write. One that exists is replaced only when the new one is complete.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    InputError
        If there is no spectrum, or one is a profile, is not over ``mz`` or holds an infinite value.
    """
    return write_bytes(path, as_msp(spectra))


def as_msp(spectra: Spectra) -> bytes:
    """The content that `write_msp` writes."""
    lines: list[str] = []
    for name, spectrum in named_spectra(spectra):
        lines += msp.entry_lines(name, spectrum)
    return _encoded(lines)


def write_jcamp(spectra: Spectra, path: PathLike) -> Path:
    """Write spectra as JCAMP-DX, uncompressed and with every digit. Several become one LINK file.

    Parameters
    ----------
    spectra
        As for `write_msp`, but over any axis. A transmittance or reflectance in % is written as a fraction.
    path
        The file to write. One that exists is replaced only when the new one is complete.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    InputError
        If there is no spectrum, or one lacks its axis or holds an infinite value.
    """
    lines = jcamp.file_lines(named_spectra(spectra))
    return write_bytes(path, _encoded(lines))


def _encoded(lines: list[str]) -> bytes:
    # The NIST search program wants Windows line ends, and the others take them.
    return "".join(f"{line}\r\n" for line in lines).encode("utf-8", "replace")
