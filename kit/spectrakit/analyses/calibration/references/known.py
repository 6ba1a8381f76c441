"""Every reference in one table: those of the file, the peaks that were named, and the matches."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.reading.peak_list import PeakList
from spectrakit.analyses.calibration.references.ions import Ions, ion_named
from spectrakit.analyses.calibration.references.table import reference_masses, without_placeholder
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array, Mask

#: The optional columns, and what each holds in rows that came without it.
_BLANKS = {"formula": "", "label": "", "relative_sd": np.nan, "origin": "given", "refuted": False}


@dataclass(frozen=True, eq=False)
class ReferenceTable(InputData):
    """`data` has every row's ``position`` and exact ``mz``. The first rows are those of the `given` table."""

    given: InputData | None = field(default=None, kw_only=True)

    @property
    def position(self) -> Array:
        return np.asarray(self.data["position"].values, float)

    @property
    def mz(self) -> Array:
        return np.asarray(self.data["mz"].values, float)

    @property
    def is_refuted(self) -> Mask:
        """Whether the calibrant matches only without this row."""
        return self.data["refuted"].values if "refuted" in self.data else np.zeros(len(self.mz), bool)

    def with_refuted(self, position: float) -> "ReferenceTable":
        return replace(self, data=self.data.assign(refuted=("row", self.position == position)))

    def locate(self, indices: Iterable[int]) -> str:
        """Name rows of the given table by their lines, and the others by their masses."""
        rows = list(indices)
        given_count = self.given.data.sizes["row"] if self.given else 0
        given_rows = [row for row in rows if row < given_count]
        other_masses = [f"{self.mz[row]:.4f}" for row in rows if row >= given_count]
        parts = []
        if self.given and given_rows:
            parts.append(self.given.locate(given_rows))
        if other_masses:
            parts.append(f"the named or matched m/z {listing(other_masses, 4)}")
        return " and ".join(parts)

    def extended(
        self,
        *,
        origin: str,
        position: Array,
        mz: Array,
        formula: list[str],
        label: list[str],
        findings: Iterable[Finding],
    ) -> "ReferenceTable":
        """With more rows, whose `origin` is ``"named"`` or ``"matched"``."""
        old = self.data
        count = len(mz)
        new = {"position": position, "mz": mz}
        if any(formula):
            new["formula"] = np.array(formula)
        if any(label):
            new["label"] = np.array(label)
        new["origin"] = np.full(count, origin)
        if "relative_sd" in old:
            new["relative_sd"] = np.full(count, np.median(old["relative_sd"].values))
        joined = {}
        for name in dict.fromkeys([*map(str, old.data_vars), *new]):
            before = old[name].values if name in old else np.full(old.sizes["row"], _BLANKS[name])
            after = new[name] if name in new else np.full(count, _BLANKS[name])
            attrs = old[name].attrs if name in old else {}
            joined[name] = ("row", np.concatenate([before, after]), attrs)
        return replace(self, data=xr.Dataset(joined), findings=(*self.findings, *findings))


def from_table(table: InputData | None, charge: int) -> ReferenceTable:
    """The references of the input of that name, or none."""
    if table is None:
        empty = xr.Dataset({"position": ("row", np.zeros(0)), "mz": ("row", np.zeros(0))})
        return ReferenceTable(data=empty, source=None, label="named_peaks")
    table, about_placeholder = without_placeholder(table)
    mz, about_masses = reference_masses(table, charge)
    columns = [name for name in ("position", *_BLANKS) if name in table.data]
    return ReferenceTable(
        data=table.data[columns].assign(mz=("row", mz)),
        source=None,
        label=table.label,
        findings=(*about_placeholder, *about_masses),
        given=table,
    )


def moved_to_peaks(table: ReferenceTable, peaks: PeakList) -> ReferenceTable:
    """Give the references their peaks' own positions, so that both are measured alike."""
    position = peaks.snapped(table.position)
    findings = []
    moved = int(np.sum(position != table.position))
    if moved:
        message = f"{table.label}: {moved} of the positions were moved on to their peaks."
        findings.append(Finding("info", "moved_to_peaks", message))
    if peaks.was_profile:
        lost = np.flatnonzero(~np.isin(position, peaks.position))
        if len(lost):
            message = f"{table.locate(lost)}: no peak was found there."
            findings.append(Finding("warning", "no_such_peak", message))
    data = table.data.assign(position=table.data["position"].copy(data=position))
    return replace(table, data=data, findings=(*table.findings, *findings))


def with_named(
    table: ReferenceTable, named: Mapping[str, float], peaks: PeakList, ions: Ions | None, charge: int
) -> ReferenceTable:
    """`table` with a row for each of the `named_peaks`, in order of position."""
    if not named:
        return table
    names = sorted(named, key=lambda name: (named[name], name))
    try:
        named_ions = [ion_named(name, ions, charge) for name in names]
    except InputError as error:
        raise InputError(f"named_peaks: {error}") from None
    position = peaks.snapped(np.array([named[name] for name in names], float))
    lost = [names[row] for row in np.flatnonzero(~np.isin(position, peaks.position))]
    findings = []
    if lost:
        message = f"named_peaks: no peak lies at the position of {listing(lost, 4)}, so it is used as typed."
        findings.append(Finding("warning", "no_such_peak", message))
    return table.extended(
        origin="named",
        position=position,
        mz=np.array([ion.mz for ion in named_ions]),
        formula=[ion.formula for ion in named_ions],
        label=[ion.label for ion in named_ions],
        findings=findings,
    )
