"""The tables that a calibration reads, and the names that their columns go by."""

from spectrakit.io.columns import Column
from spectrakit.io.table_input import TableInput

_POSITION = Column(
    "position",
    synonyms=(
        *("pos", "x", "distance", "plate position", "peak position", "time", "flight time", "time of flight"),
        *("tof", "frequency", "freq", "observed mz", "measured mz", "mz observed", "mz measured", "mz obs"),
        *("observed mass", "measured mass", "observed", "measured", "experimental mz", "raw mz"),
    ),
    fallbacks=("mz", "mass", "centroid", "channel", "sample index", "bin", "t"),
)

PEAKS = TableInput(
    "peaks",
    "A table with the position of each peak (a distance, time, frequency or rough m/z). It may also have "
    "intensity, label, and comparison_mz (masses from another method).",
    columns=(
        _POSITION,
        Column(
            "intensity",
            required=False,
            allow_missing=True,
            synonyms=("height", "peak height", "abundance", "counts", "signal", "int", "y"),
            fallbacks=("area", "signal to noise", "snr", "s/n", "relative intensity", "relative abundance"),
        ),
        Column("label", "text", required=False, allow_missing=True, synonyms=("name",), fallbacks=("id",)),
        Column("comparison_mz", required=False, allow_missing=True, synonyms=("m2", "m2 biemann")),
    ),
)

REFERENCES = TableInput(
    "references",
    "A table with the position of each known peak, and its formula or its exact mz. It may also have "
    "relative_sd, to trust some references less than others.",
    columns=(
        _POSITION,
        Column(
            "formula",
            "text",
            required=False,
            allow_missing=True,
            synonyms=("ion formula", "molecular formula", "sum formula", "composition", "formulae"),
            fallbacks=("ion",),
        ),
        Column(
            "mz",
            required=False,
            allow_missing=True,
            synonyms=(
                *(
                    "ion mz",
                    "exact mz",
                    "exact mass",
                    "true mz",
                    "true mass",
                    "reference mz",
                    "reference mass",
                ),
                *("theoretical mz", "theoretical mass", "calculated mz", "calculated mass", "known mass"),
                *("ref mz", "ref mass", "known mz", "mz theoretical", "mz calc", "theoretical", "exact"),
            ),
            fallbacks=("mz", "mass", "printed mass", "m"),
        ),
        Column("relative_sd", required=False),
        Column("label", "text", required=False, allow_missing=True, synonyms=("name",), fallbacks=("id",)),
    ),
)
