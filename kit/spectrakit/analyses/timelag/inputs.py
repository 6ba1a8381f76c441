"""The tables of measured lags and widths."""

from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column

_MZ = Column("mz", synonyms=("mass", "m"))
_LAG_NAMES = (
    "best lag",
    "measured lag",
    "optimum lag",
    "optimal lag",
    "time lag",
    "delay",
    "best delay",
    "tau",
)

MEASURED_LAGS = TableInput(
    "measured_lags",
    "The lags that you found best: a table of mz and lag (in µs unless the heading says ns).",
    required=False,
    columns=(_MZ, Column("lag", synonyms=_LAG_NAMES)),
)
MEASURED_WIDTHS = TableInput(
    "measured_widths",
    "Peak widths that you measured: a table of mz and fwhm (in ns unless the heading says u), "
    "and optionally lag.",
    required=False,
    columns=(
        _MZ,
        Column("fwhm", synonyms=("width", "peak width", "measured fwhm")),
        Column("lag", required=False, synonyms=_LAG_NAMES),
    ),
)
