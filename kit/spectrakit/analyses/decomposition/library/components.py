"""Users' own components, and their overrides of natural elements."""

import dataclasses
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spectrakit.analyses.decomposition.model.component import Component
from spectrakit.analyses.decomposition.model.spectrum import nominal
from spectrakit.core.errors import InputError
from spectrakit.core.findings import warn_once
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.writing import write_bytes
from spectrakit.core.wording import quoted, suggestion
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column
from spectrakit.units import PERCENT_UNITS

MAX_ROWS = 20_000


class ComponentLibrary(Mapping[str, Component]):
    """Components of your own, by name. Pass it to `Decomposition` as ``component_library``.

    An entry named after an element replaces that element everywhere, in its molecules too.
    Any other name, such as ``"Pb radiogenic"``, is a further component to list in ``components``.

    Parameters
    ----------
    abundances
        The first entries, as ``{"Pb radiogenic": {206: 0.94, 207: 0.06}}``.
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
        abundances = {name: dict(entry.abundances) for name, entry in self.items()}
        return f"ComponentLibrary({abundances})"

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
        """Add a component.

        Parameters
        ----------
        name
            An element's symbol, or any other name that the library does not have yet.
        abundances
            The fraction at each whole or half mass, as ``{206: 0.94, 207: 0.06}``.
        uncertainties
            The standard deviations of those fractions, by mass.
        covariances
            Their covariances, by pairs of masses, as ``{(206, 207): -1e-6}``.
        kind, reference
            Notes on what it is, and on where the numbers come from.
        normalise
            Scale all values so that the abundances sum to one. They may then be percentages or ratios.

        Raises
        ------
        InputError
            If the name is taken, or the numbers are impossible.
        """
        name = str(name).strip()
        if name in self:
            raise InputError(f"The library has {quoted(name)} already. Use change, or delete it first.")
        try:
            scale = (math.fsum(map(float, abundances.values())) or 1) if normalise else 1
            abundances = _scaled_by_mass(abundances, scale)
            uncertainties = _scaled_by_mass(uncertainties or {}, scale)
            covariances = _scaled_by_pair(covariances or {}, scale**2)
        except (TypeError, ValueError, AttributeError):
            raise InputError(
                f"Give {quoted(name)} as numbers by mass, such as {{206: 0.94, 207: 0.06}}."
            ) from None
        if any(first == second for first, second in covariances):
            raise InputError(f"A covariance of {quoted(name)} must be between two different masses.")
        self._entries[name] = Component(
            name=name,
            abundances=abundances,
            uncertainties=uncertainties,
            covariances=covariances,
            kind=kind,
            reference=reference,
        )

    def change(self, name: str, **changes: Any) -> None:
        """Change a component.

        Parameters
        ----------
        name
            One that the library has.
        **changes
            Any of the arguments that `add` takes. The rest keep their values.

        Raises
        ------
        InputError
            If there is no such entry, or the changed one is impossible. Then the entry stays as it was.
        """
        entry = self._existing(name)
        # Normalising scales what was passed. What is kept is in fractions already, so it bypasses `add`.
        kept = {key: getattr(entry, key) for key in ("uncertainties", "covariances") if key not in changes}
        arguments: dict[str, Any] = vars(entry) | dict.fromkeys(kept) | changes
        trial = ComponentLibrary()
        trial.add(**arguments)
        self._entries[name] = dataclasses.replace(trial[name], **kept)

    def delete(self, name: str) -> None:
        """Remove a component. An element then has its natural abundances.

        Parameters
        ----------
        name
            One that the library has.
        """
        del self._entries[self._existing(name).name]

    def table(self) -> pd.DataFrame:
        """The library as a saved one holds it.

        Returns
        -------
        pandas.DataFrame
            A row for each peak. Its ``covariances`` are those with heavier peaks, as ``207=-1e-06``.
        """
        rows = [_row_of_peak(entry, mass) for entry in self.values() for mass in entry.abundances]
        return pd.DataFrame(rows, columns=list(LIBRARY.column_names))

    def save(self, path: PathLike) -> Path:
        """Write a CSV file that `load`, ``component_library`` and any spreadsheet open.

        Parameters
        ----------
        path
            It ends with ``.csv`` or ``.txt``. A file that is there is replaced.

        Returns
        -------
        pathlib.Path
            The file.
        """
        if not self:
            raise InputError("The library is empty, so there is nothing to save.")
        if Path(path).suffix.lower() not in (".csv", ".txt"):
            raise InputError(f"A library is saved as CSV, so end {Path(path).name!r} with .csv.")
        table = LIBRARY.read(self, ReadOptions())
        return write_bytes(path, LIBRARY.to_file(table.data).content)

    @classmethod
    def load(cls, source: object, **read_options: Any) -> "ComponentLibrary":
        """Read a library.

        Parameters
        ----------
        source
            A file or a table of ``component``, ``mz`` and ``abundance``, with an optional ``uncertainty``.
        **read_options
            How to read it where inferring that fails, such as ``decimal=","``.

        Returns
        -------
        ComponentLibrary
        """
        table = LIBRARY.read(source, ReadOptions(**read_options))
        warn_once(table.findings, set())
        return cls.from_input(table)

    @classmethod
    def from_input(cls, table: InputData) -> "ComponentLibrary":
        """The library in a table that has been read already.

        Parameters
        ----------
        table
            An analysis's ``inputs["component_library"]``.

        Returns
        -------
        ComponentLibrary
        """
        row_count = table.data.sizes["row"]
        if row_count > MAX_ROWS:
            raise InputError(
                f"{table.label} has {row_count} rows, and the limit for a library is {MAX_ROWS}."
            )
        frame = table.data.to_dataframe().reset_index(drop=True)
        abundance_unit = table.data["abundance"].attrs.get("units")
        for name in {"abundance", "uncertainty"} & set(frame):
            if table.data[name].attrs.get("units", abundance_unit) in PERCENT_UNITS:
                frame[name] /= 100
        library = cls()
        for component, rows in frame.groupby("component", sort=False):
            try:
                library.add(str(component), **_arguments_of_add(rows))
            except InputError as error:
                raise InputError(f"{table.locate(rows.index)}: {error}") from None
        return library

    def _existing(self, name: str) -> Component:
        if name not in self:
            raise InputError(f"The library has no {quoted(name)}. {suggestion(name, self)}")
        return self[name]


def _scaled_by_mass(values: Mapping[float, float], scale: float) -> dict[float, float]:
    return {float(mass): float(value) / scale for mass, value in values.items()}


def _scaled_by_pair(
    values: Mapping[tuple[float, float], float], scale: float
) -> dict[tuple[float, float], float]:
    """With the lighter mass of each pair first."""
    scaled = {}
    for pair, value in values.items():
        masses = [float(mass) for mass in pair]
        scaled[min(masses), max(masses)] = float(value) / scale
    return scaled


def _row_of_peak(entry: Component, mass: float) -> dict[str, object]:
    covariances = [
        f"{heavier:g}={value!r}" for (lighter, heavier), value in entry.covariances.items() if lighter == mass
    ]
    return {
        "component": entry.name,
        "mz": mass,
        "abundance": entry.abundances[mass],
        "uncertainty": entry.uncertainties.get(mass, np.nan),
        "covariances": " ".join(covariances),
        "kind": entry.kind,
        "reference": entry.reference,
    }


def _arguments_of_add(rows: pd.DataFrame) -> dict[str, Any]:
    """From the rows of one component."""
    # Tables of isotopes often give exact masses.
    masses = nominal(rows["mz"].to_numpy()).tolist()
    if len(set(masses)) < len(masses):
        raise InputError("a mass is listed twice for one component.")

    def by_mass(column: str) -> dict[float, Any]:
        return dict(zip(masses, rows[column], strict=True)) if column in rows else {}

    covariances = {}
    for mass, cell in by_mass("covariances").items():
        for term in re.findall(r"[^\s;]+", cell):
            other_mass, _, value = term.partition("=")
            covariances[mass, other_mass] = value
    # A note may stand in any one of the rows.
    notes = {name: max(rows[name], key=len) for name in ("kind", "reference") if name in rows}
    return {
        "abundances": by_mass("abundance"),
        "uncertainties": {mass: sd for mass, sd in by_mass("uncertainty").items() if not math.isnan(sd)},
        "covariances": covariances,
        **notes,
    }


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
