"""The tables that a calibration reads, and the names that their columns go by."""

from spectrakit.io.columns import Column
from spectrakit.io.table_input import TableInput


def _masses(*qualifiers: str) -> tuple[str, ...]:
    """Each qualifier before and after a word for mass, as in ``Calc. m/z`` and ``Mass (calc)``."""
    pairs = [(word, noun) for word in qualifiers for noun in ("mz", "mass")]
    return (*(f"{word} {noun}" for word, noun in pairs), *(f"{noun} {word}" for word, noun in pairs))


_POSITION = Column(
    "position",
    synonyms=(
        *("x", "distance", "flight time", "observed mz", "pos", "plate position", "peak position", "tof"),
        *("time of flight", "reference position", "observed", "measured", "found"),
        *_masses(
            "observed", "obs", "measured", "meas", "experimental", "exp", "found", "raw", "uncalibrated"
        ),
    ),
    # Beside an m/z, a time may be a retention time, so neither outranks the other.
    fallbacks=("mz", "mass", "time", "t", "frequency", "freq", "peak location", "centroid", "channel", "bin"),
)
_LABEL = Column("label", "text", required=False, synonyms=("name",), fallbacks=("id",), incidental=True)

PEAKS = TableInput(
    "peaks",
    "A table with the position of each peak (a distance, time, frequency or rough m/z). It may also have "
    "intensity, label, and comparison_mz (masses from another method).",
    wants_peaks=True,
    columns=(
        _POSITION,
        Column(
            "intensity",
            required=False,
            allow_missing=True,
            incidental=True,
            synonyms=("height", "peak height", "abundance", "counts", "signal", "int", "intens", "i", "y"),
            fallbacks=("area", "signal to noise", "snr", "s/n", "relative intensity", "relative abundance"),
        ),
        _LABEL,
        Column("comparison_mz", required=False, allow_missing=True, synonyms=("m2", "m2 biemann")),
    ),
)

REFERENCES = TableInput(
    "references",
    "A table with the position of each known peak, and its formula or its exact mz. It may also have "
    "charge, adduct, and relative_sd (to trust some references less than others).",
    columns=(
        _POSITION,
        Column(
            "formula",
            "text",
            required=False,
            synonyms=(
                *("ion formula", "molecular formula", "sum formula", "chemical formula", "reference formula"),
                *("composition", "elemental composition", "formulae"),
            ),
            fallbacks=("ion",),
        ),
        Column(
            "mz",
            required=False,
            allow_missing=True,
            synonyms=(
                *_masses("ion", "exact", "true", "reference", "ref", "known", "expected", "monoisotopic"),
                *_masses("theoretical", "theor", "theo", "calculated", "calcd", "calc"),
                *("theoretical", "exact", "expected", "calculated", "calcd"),
            ),
            fallbacks=("mz", "mass", "printed mass", "m"),
        ),
        Column("relative_sd", required=False),
        _LABEL,
        Column("charge", "text", required=False, synonyms=("z", "charge state", "ion charge")),
        Column("adduct", "text", required=False, synonyms=("ion type", "adduct type", "precursor type")),
    ),
)
