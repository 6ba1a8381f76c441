"""Every reference in one table: those of the file, the peaks that were named, and the matches."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.reading.peak_list import PeakList
from spectrakit.analyses.calibration.references import table as references
from spectrakit.analyses.calibration.references.ions import Ions, mass_named
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array

_BLANKS = {"formula": "", "label": "", "relative_sd": np.nan, "origin": "given", "refuted": False}


@dataclass(frozen=True, eq=False)
class Known(InputData):
    """`data` has every row's exact ``mz``. The first rows are those of the `given` table.

    A row is ``refuted`` if the calibrant matches only without it.
    """

    given: InputData | None = field(default=None, kw_only=True)

    @property
    def position(self) -> Array:
        return np.asarray(self.data["position"].values, float)

    @property
    def mz(self) -> Array:
        return np.asarray(self.data["mz"].values, float)

    def locate(self, indices: Iterable[int]) -> str:
        rows, own = list(indices), self.given.data.sizes["row"] if self.given else 0
        parts = (
            [self.given.locate(first)] if self.given and (first := [at for at in rows if at < own]) else []
        )
        if others := [f"{self.mz[at]:.4f}" for at in rows if at >= own]:
            parts.append(f"the named or matched m/z {listing(others, 4)}")
        return " and ".join(parts)

    def extended(self, origin: str, findings: Iterable[Finding] = (), **columns: Any) -> "Known":
        count, old = len(columns["mz"]), self.data
        columns = {name: np.array(each) for name, each in columns.items() if name not in _BLANKS or any(each)}
        columns["origin"] = np.full(count, origin)
        if "relative_sd" in old:
            columns["relative_sd"] = np.full(count, np.median(old["relative_sd"].values))
        joined = {}
        for name in dict.fromkeys([*map(str, old.data_vars), *columns]):
            before = old[name].values if name in old else np.full(old.sizes["row"], _BLANKS[name])
            after = columns[name] if name in columns else np.full(count, _BLANKS[name])
            joined[name] = ("row", np.concatenate([before, after]), old[name].attrs if name in old else {})
        return replace(self, data=xr.Dataset(joined), findings=(*self.findings, *findings))


def from_table(table: InputData | None, charge: int) -> Known:
    if table is None:
        return Known(
            xr.Dataset({"position": ("row", np.zeros(0)), "mz": ("row", np.zeros(0))}), None, "named_peaks"
        )
    table, findings = references.without_placeholder(table)
    mz, disagreements = references.reference_masses(table, charge)
    kept = [name for name in ("position", *_BLANKS) if name in table.data]
    data = table.data[kept].assign(mz=("row", mz))
    return Known(data, None, table.label, (*findings, *disagreements), given=table)


def on_peaks(known: Known, peaks: PeakList) -> Known:
    """Give the references their peaks' own positions, so that both are measured alike."""
    position = peaks.snapped(known.position)
    findings = []
    if moved := int(np.sum(position != known.position)):
        message = f"{known.label}: {moved} of the positions were moved on to their peaks."
        findings.append(Finding("info", "moved_to_peaks", message))
    if peaks.was_profile and len(lost := np.flatnonzero(~np.isin(position, peaks.position))):
        findings.append(Finding("warning", "no_such_peak", f"{known.locate(lost)}: no peak was found there."))
    data = known.data.assign(position=known.data["position"].copy(data=position))
    return replace(known, data=data, findings=(*known.findings, *findings))


def with_named(
    known: Known, named: Mapping[str, float], peaks: PeakList, ions: Ions | None, charge: int
) -> Known:
    if not named:
        return known
    names = sorted(named, key=lambda name: (named[name], name))
    try:
        mz, formulae = zip(*(mass_named(name, ions, charge) for name in names), strict=True)
    except InputError as error:
        raise InputError(f"named_peaks: {error}") from None
    position = peaks.snapped(np.array([named[name] for name in names], float))
    lost = [name for name, found in zip(names, np.isin(position, peaks.position), strict=True) if not found]
    message = f"named_peaks: no peak lies at the position of {listing(lost, 4)}, so it is used as typed."
    labels = ["" if formula else name for name, formula in zip(names, formulae, strict=True)]
    findings = [Finding("warning", "no_such_peak", message)] if lost else []
    return known.extended("named", findings, position=position, mz=mz, formula=formulae, label=labels)
