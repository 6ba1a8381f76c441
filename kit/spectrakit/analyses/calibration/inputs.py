"""The tables that a calibration reads, and the names that their columns go by."""

from dataclasses import replace

import xarray as xr

from spectrakit.analyses.calibration.reading.profile import PeakPicking
from spectrakit.core.findings import Finding
from spectrakit.io.inputs.ion_list import IonListInput
from spectrakit.io.inputs.records import RecordsInput
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column, is_named
from spectrakit.io.tables.columns.roles import match_columns
from spectrakit.io.tables.table import Table


def _masses(qualifiers: tuple[str, ...]) -> tuple[str, ...]:
    """Each qualifier before and after a word for mass, as in ``Calc. m/z`` and ``Mass (calc)``."""
    pairs = [(word, noun) for word in qualifiers for noun in ("mz", "mass")]
    qualifier_first = [f"{word} {noun}" for word, noun in pairs]
    noun_first = [f"{noun} {word}" for word, noun in pairs]
    return tuple(qualifier_first + noun_first)


# fmt: off
_POSITION_NAMES = (
    "x", "distance", "flight time", "observed mz", "pos", "plate position", "peak position", "tof",
    "time of flight", "reference position", "observed", "measured", "found", "peak location",
)
_MEASURED = ("observed", "obs", "measured", "meas", "experimental", "exp", "found", "raw", "uncalibrated")
_FORMULA_NAMES = (
    "ion formula", "molecular formula", "sum formula", "chemical formula", "reference formula",
    "composition", "elemental composition", "formulae",
)
_EXACT = (
    "ion", "exact", "true", "reference", "ref", "known", "expected", "monoisotopic",
    "theoretical", "theor", "theo", "calculated", "calcd", "calc",
)
# fmt: on

_POSITION = Column(
    "position",
    synonyms=_POSITION_NAMES + _masses(_MEASURED),
    # Beside an m/z, a time may be a retention time, so neither outranks the other.
    fallbacks=("mz", "mass", "time", "t", "frequency", "freq", "centroid", "channel", "bin"),
)
_LABEL = Column("label", "text", required=False, synonyms=("name",), fallbacks=("id",), incidental=True)
_FORMULA = Column(
    "formula",
    "text",
    required=False,
    synonyms=_FORMULA_NAMES,
    fallbacks=("ion",),
)
_MZ = Column(
    "mz",
    required=False,
    allow_missing=True,
    synonyms=(*_masses(_EXACT), "theoretical", "exact", "expected", "calculated", "calcd"),
    fallbacks=("mz", "mass", "printed mass", "m"),
)
_CHARGE = Column("charge", "text", required=False, synonyms=("z", "charge state", "ion charge"))
_ADDUCT = Column("adduct", "text", required=False, synonyms=("ion type", "adduct type", "precursor type"))


def _extra(name: str, *synonyms: str) -> Column:
    return Column(
        name, required=False, synonyms=synonyms, allow_missing=True, incidental=True, by_order=False
    )


class _PositionsInput(TableInput):
    """A table that remembers whether its positions came from a column such as ``mz``, which has no unit."""

    def _to_dataset(self, table: Table) -> tuple[xr.Dataset, list[Finding]]:
        data, findings = super()._to_dataset(table)
        sources, _ = match_columns(table, self.columns)
        if is_named(sources["position"].name, ("mz", "mass", *_masses(_MEASURED))):
            data.attrs["position_heading_is_mz"] = 1
        return data, findings


PEAKS = _PositionsInput(
    "peaks",
    "A profile spectrum, a PeakShapes, or a table with the position of each peak (a distance, time, "
    "frequency or rough m/z). A table may also have intensity, position_error, label, and comparison_mz "
    "(masses from another method).",
    implied_step=PeakPicking(),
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
        _extra("position_error", "position sd", "position uncertainty"),
        _extra("fwhm", "peak width"),
    ),
)

REFERENCES = _PositionsInput(
    "references",
    "A table with the position of each known peak, and its formula or its exact mz. It may also have "
    "charge, adduct, and relative_sd (to trust some references less than others).",
    unless=("named_peaks", "calibrant", "calibrant_list"),
    columns=(_POSITION, _FORMULA, _MZ, Column("relative_sd", required=False), _LABEL, _CHARGE, _ADDUCT),
)


CALIBRANT_LIST = IonListInput(
    "calibrant_list",
    "Ions to look for among the peaks: a table or .ref file with mz or formula, and perhaps charge.",
    required=False,
    columns=(
        replace(_MZ, synonyms=(*_MZ.synonyms, "mz value")),
        _FORMULA,
        _CHARGE,
        _LABEL,
        replace(_ADDUCT, by_order=False),
    ),
)

SPECTRA = RecordsInput(
    "spectra",
    "Another spectrum or a whole run from the same instrument, to be exported with the corrected axis.",
    required=False,
)
