"""Users' own components, and their overrides of natural elements."""

import dataclasses
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spectrakit.analyses.decomposition.reading.table import nominal
from spectrakit.chem.patterns import Pattern
from spectrakit.core.errors import InputError
from spectrakit.core.findings import warn_once
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import PathLike, write_bytes
from spectrakit.core.wording import quoted, suggestion
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column
from spectrakit.numerics.arrays import Array
from spectrakit.units import PERCENT_UNITS

MAX_PEAKS = 100
MAX_ROWS = 20_000
_LARGEST_SUM = 1.01


@dataclass(frozen=True)
class Component:
    """One entry of a library. Each mapping is keyed by nominal m/z, and `covariances` by pairs of them."""

    name: str
    abundances: Mapping[float, float]
    uncertainties: Mapping[float, float] = field(default_factory=dict)
    covariances: Mapping[tuple[float, float], float] = field(default_factory=dict)
    kind: str = ""
    reference: str = ""

    def __post_init__(self) -> None:
        masses, total = self.abundances.keys(), sum(self.abundances.values())
        paired = {mass for pair in self.covariances for mass in pair}
        for is_wrong, problem in [
            (not self.name or self.name.casefold() == "background", "needs another name"),
            (not 0 < len(masses) <= MAX_PEAKS, f"must have from 1 to {MAX_PEAKS} peaks"),
            (any(not (mass >= 0.5 and mass % 0.5 == 0) for mass in masses), "must have whole or half masses"),
            (any(not value >= 0 for value in self.abundances.values()), "has an abundance below 0"),
            (not 0 < total <= _LARGEST_SUM, f"has abundances that sum to {total:g}; give fractions of 1"),
            (
                any(not 0 <= sd <= 1 for sd in self.uncertainties.values()),
                "has an uncertainty outside 0 to 1",
            ),
            ({*self.uncertainties, *paired} - masses, "has an uncertainty at a mass with no abundance"),
        ]:
            if is_wrong:
                raise InputError(f"The component {quoted(self.name)} {problem}.")
        self._spread()

    def pattern(self) -> Pattern:
        masses, spread = sorted(self.abundances), self._spread()
        abundances = np.array([self.abundances[mass] for mass in masses], float)
        return Pattern(np.array(masses, float), abundances, {self.name: spread} if spread.any() else {})

    def _spread(self) -> Array:
        masses = sorted(self.abundances)
        covariance = np.diag([float(self.uncertainties.get(mass, 0)) ** 2 for mass in masses])
        for pair, value in self.covariances.items():
            first, second = map(masses.index, pair)
            covariance[first, second] = covariance[second, first] = value
        if np.isfinite(covariance).all():
            sizes, directions = np.linalg.eigh(covariance)
            # Covariances rounded to a few digits may be slightly impossible.
            if sizes[0] >= -1e-2 * sizes[-1]:
                return np.asarray(directions * np.sqrt(np.maximum(sizes, 0)), float)
        raise InputError(f"The covariances of {quoted(self.name)} are larger than its uncertainties allow.")


class ComponentLibrary(Mapping[str, Component]):
    """Components of your own, by name. Pass it to `Decomposition` as ``component_library``.

    An entry named after an element replaces that element everywhere, in its molecules too.
    Any other name, such as ``"Pb radiogenic"``, is a further component to list in ``components``.
    """

    def __init__(self, abundances: Mapping[str, Mapping[float, float]] | None = None) -> None:
        self._entries: dict[str, Component] = {}
        for name, peaks in (abundances or {}).items():
            self.add(name, peaks)

    def __getitem__(self, name: str) -> Component:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return f"ComponentLibrary({ {name: dict(entry.abundances) for name, entry in self.items()} })"

    def add(
        self,
        name: str,
        abundances: Mapping[float, float],
        *,
        uncertainties: Mapping[float, float] | None = None,
        covariances: Mapping[tuple[float, float], float] | None = None,
        kind: str = "",
        reference: str = "",
        normalise: bool = False,
    ) -> None:
        """Add a component with the fraction at each mass, as ``{206: 0.94, 207: 0.06}``.

        `uncertainties` are standard deviations of those fractions. With `normalise`, the abundances may be
        percentages or ratios, and all values are scaled so that they sum to one.
        """
        name = str(name).strip()
        if name in self:
            raise InputError(f"The library has {quoted(name)} already. Use change, or delete it first.")
        try:
            scale = (math.fsum(map(float, abundances.values())) or 1) if normalise else 1
            peaks, errors = (
                {float(m): float(v) / scale for m, v in each.items()}
                for each in (abundances, uncertainties or {})
            )
            pairs = {
                (min(map(float, pair)), max(map(float, pair))): float(v) / scale**2
                for pair, v in (covariances or {}).items()
            }
        except (TypeError, ValueError, AttributeError):
            raise InputError(
                f"Give {quoted(name)} as numbers by mass, such as {{206: 0.94, 207: 0.06}}."
            ) from None
        if any(first == second for first, second in pairs):
            raise InputError(f"A covariance of {quoted(name)} must be between two different masses.")
        self._entries[name] = Component(name, peaks, errors, pairs, kind, reference)

    def change(self, name: str, **changes: Any) -> None:
        """Replace any of the arguments that `add` takes. If that fails, the entry stays."""
        entry, trial = self._existing(name), ComponentLibrary()
        kept = {key: getattr(entry, key) for key in ("uncertainties", "covariances") if key not in changes}
        arguments: dict[str, Any] = vars(entry) | dict.fromkeys(kept) | changes
        trial.add(**arguments)
        # Normalising scales what was passed. What is kept is in fractions already.
        self._entries[name] = dataclasses.replace(trial[name], **kept)

    def delete(self, name: str) -> None:
        del self._entries[self._existing(name).name]

    def table(self) -> pd.DataFrame:
        """A row for each peak, as in a saved library."""
        rows = [
            {
                "component": entry.name,
                "mz": mass,
                "abundance": abundance,
                "uncertainty": entry.uncertainties.get(mass, np.nan),
                "covariances": " ".join(
                    f"{b:g}={v!r}" for (a, b), v in entry.covariances.items() if a == mass
                ),
                "kind": entry.kind,
                "reference": entry.reference,
            }
            for entry in self.values()
            for mass, abundance in entry.abundances.items()
        ]
        return pd.DataFrame(rows, columns=list(LIBRARY.column_names))

    def save(self, path: PathLike) -> Path:
        """Write a CSV file that `load`, ``component_library`` and any spreadsheet open."""
        if not self:
            raise InputError("The library is empty, so there is nothing to save.")
        if Path(path).suffix.lower() not in (".csv", ".txt"):
            raise InputError(f"A library is saved as CSV, so end {Path(path).name!r} with .csv.")
        return write_bytes(path, LIBRARY.to_file(LIBRARY.read(self, ReadOptions()).data).content)

    @classmethod
    def load(cls, source: object, **read_options: Any) -> "ComponentLibrary":
        """Read a table of ``component``, ``mz`` and ``abundance``."""
        table = LIBRARY.read(source, ReadOptions(**read_options))
        warn_once(table.findings, set())
        return cls.from_input(table)

    @classmethod
    def from_input(cls, table: InputData) -> "ComponentLibrary":
        if (count := table.data.sizes["row"]) > MAX_ROWS:
            raise InputError(f"{table.label} has {count} rows, and the limit for a library is {MAX_ROWS}.")
        frame = table.data.to_dataframe().reset_index(drop=True)
        for name in {"abundance", "uncertainty"} & set(frame):
            unit = table.data[name].attrs.get("units", table.data["abundance"].attrs.get("units"))
            if unit in PERCENT_UNITS:
                frame[name] /= 100
        library = cls()
        for component, rows in frame.groupby("component", sort=False):
            try:
                library.add(str(component), **_arguments(rows))
            except InputError as error:
                raise InputError(f"{table.locate(rows.index)}: {error}") from None
        return library

    def _existing(self, name: str) -> Component:
        if name not in self:
            raise InputError(f"The library has no {quoted(name)}. {suggestion(name, self)}")
        return self[name]


def _arguments(rows: pd.DataFrame) -> dict[str, Any]:
    # Tables of isotopes often give exact masses.
    masses = nominal(rows["mz"].to_numpy()).tolist()
    if len(set(masses)) < len(masses):
        raise InputError("a mass is listed twice for one component.")
    arguments: dict[str, Any] = {"abundances": dict(zip(masses, rows["abundance"], strict=True))}
    if "uncertainty" in rows:
        arguments["uncertainties"] = {
            m: sd for m, sd in zip(masses, rows["uncertainty"], strict=True) if sd == sd
        }
    if "covariances" in rows:
        cells = zip(masses, rows["covariances"], strict=True)
        terms = [
            (mass, term.partition("=")) for mass, cell in cells for term in re.split(r"[\s;]+", cell) if term
        ]
        arguments["covariances"] = {(mass, other): value for mass, (other, _, value) in terms}
    return arguments | {name: max(rows[name], key=len) for name in ("kind", "reference") if name in rows}


class _LibraryInput(TableInput):
    def read(self, source: object, options: ReadOptions) -> InputData:
        is_nested = isinstance(source, Mapping) and all(isinstance(each, Mapping) for each in source.values())
        if isinstance(source, Mapping) and is_nested and "component" not in source:
            source = ComponentLibrary(source)
        if isinstance(source, ComponentLibrary):
            source, options = source.table(), ReadOptions()
        return super().read(source, options)


LIBRARY = _LibraryInput(
    "component_library",
    "Your own components, or other abundances for an element: a table of component, mz and abundance, "
    "with an optional uncertainty.",
    required=False,
    columns=(
        Column("component", "text", synonyms=("name", "element", "species", "ion")),
        Column("mz", synonyms=("mass number", "nominal mass", "isotope"), fallbacks=("mass",)),
        Column("abundance", synonyms=("abundance fraction", "fraction")),
        Column(
            "uncertainty",
            required=False,
            allow_missing=True,
            synonyms=("uncertainty fraction", "sd", "sigma", "error"),
        ),
        Column("covariances", "text", required=False),
        Column("kind", "text", required=False, synonyms=("type",)),
        Column("reference", "text", required=False, synonyms=("source",)),
    ),
)
