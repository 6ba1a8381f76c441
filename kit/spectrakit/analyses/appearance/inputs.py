"""The tables of the efficiency curves."""

from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column

_COLUMNS = (
    Column(
        "energy",
        synonyms=("electron energy", "ionising energy", "ionizing energy", "photon energy", "e", "eV"),
        fallbacks=("voltage", "potential", "volts", "x"),
        unit_names=("eV",),
    ),
    Column(
        "signal",
        synonyms=("counts", "intensity", "ion current", "ion yield", "ion signal", "count rate", "y"),
        fallbacks=("current", "yield", "rate", "cps", "abundance", "i"),
        allow_missing=True,
    ),
    Column("curve", "text", required=False, synonyms=("ion", "species", "gas"), by_order=False),
)
CURVE = TableInput(
    "curve",
    "The ion's efficiency curve: energy (eV) and signal. With a column called curve that names them, it may "
    "hold several ions and the reference gas.",
    columns=_COLUMNS,
)
REFERENCE_CURVE = TableInput(
    "reference_curve",
    "The reference gas's curve on the same energy scale: energy (eV) and signal.",
    required=False,
    by_position=True,
    columns=_COLUMNS,
)
