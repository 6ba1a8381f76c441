import pytest

from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column

POSITION = Column("position", synonyms=("x", "distance", "flight time"), fallbacks=("mz", "mass"))


@pytest.fixture(scope="session")
def peaks():
    intensity = Column("intensity", required=False, synonyms=("I", "peak height"))
    return TableInput("peaks", "Peaks.", columns=(POSITION, intensity, Column("label", "text", False)))


@pytest.fixture(scope="session")
def references():
    formula = Column("formula", "text", required=False, allow_missing=True)
    mz = Column("mz", required=False, synonyms=("ion_mz",), fallbacks=("mz", "mass"), allow_missing=True)
    return TableInput("references", "References.", columns=(POSITION, formula, mz))


@pytest.fixture(scope="session")
def read_peaks(peaks):
    """Read the peaks from an object, or from a file that holds the text or bytes given."""

    def read(source, **options):
        if isinstance(source, str | bytes):
            source = File("peaks.csv", source.encode() if isinstance(source, str) else source)
        return peaks.read(source, ReadOptions(**options))

    return read
