"""The tables that a peak analysis reads."""

from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column

# fmt: off
_X = Column(
    "x",
    synonyms=(
        "position", "mz", "mass", "observed mz", "flight time", "tof", "time of flight", "peak location",
    ),
    fallbacks=(
        "time", "t", "distance", "frequency", "freq", "wavenumber", "wavelength", "raman shift",
        "channel", "bin", "sample",
    ),
)
_INTENSITY = Column(
    "intensity",
    synonyms=("y", "counts", "signal", "abundance", "height", "peak height", "int", "intens", "i"),
    fallbacks=(
        "amplitude", "ampl", "voltage", "volts", "current", "cps", "absorbance", "transmittance",
        "relative intensity", "relative abundance", "value",
    ),
)
# fmt: on

SPECTRUM = TableInput(
    "spectrum",
    "A profile spectrum: an instrument's file, or a table of x (m/z, time, distance or frequency) and "
    "intensity.",
    unless=("beam_width",),
    columns=(_X, _INTENSITY),
)

AREA_PAIRS = TableInput(
    "area_pairs",
    "Areas of the same peaks by two methods, to compare: first_area and second_area.",
    required=False,
    columns=(
        Column(
            "first_area", synonyms=("area 1", "planimeter area", "planimeter area cm2"), allow_missing=True
        ),
        Column("second_area", synonyms=("area 2", "triangle area", "triangle area cm2"), allow_missing=True),
    ),
)
