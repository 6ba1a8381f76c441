"""Analyses and files, described in plain text for a terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from spectrakit.core.analysis import Analysis
from spectrakit.core.findings import findings_from_json, quietly
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.settings.signatures import parameter_help
from spectrakit.core.store.loading import load
from spectrakit.core.wording import counted, listing
from spectrakit.io.files.request import Request
from spectrakit.io.icpms import reading as icpms
from spectrakit.io.inputs.instrument_files import records_in, taken_in
from spectrakit.io.tables.reading import describe_table

if TYPE_CHECKING:
    from spectrakit.batch.sweeps.running import Tally

_FAILURES_SHOWN = 10
_RECORDS_SHOWN = 20
_HDF5_SIGNATURE = b"\x89HDF"


def describe_class(cls: type[Analysis[Any]]) -> str:
    examples = "".join(f"\n    {example.name}: {example.description}" for example in cls.examples)
    entries = parameter_help(cls.declared_inputs, cls.settings_class)
    return f"{cls.title} (sk.{cls.__name__})\n\n{entries}\n\nexamples{examples}"


def describe_outcome(analysis: Analysis[Any]) -> str:
    with quietly():
        return "\n".join([analysis.headline(), *(f"{each.level}: {each}" for each in analysis.findings)])


def describe_example(name: str) -> str:
    """Nobody should take an example's numbers for those of their own data."""
    return f"This starts from the example {name!r}, since no main input of your own was given."


def describe_tally(tally: "Tally") -> str:
    lines = [f"{labels}: {message}" for labels, message in list(tally.failures.items())[:_FAILURES_SHOWN]]
    done = tally.total - tally.reused - len(tally.failures)
    counts = f"{done} computed, {tally.reused} reused, {len(tally.failures)} failed"
    if tally.example:
        lines.insert(0, describe_example(tally.example))
    return "\n".join([*lines, f"{counted(tally.total, 'point')}: {counts}."])


def describe_file(path: Path, options: ReadOptions) -> str:
    """What is read from an ICP-MS export, an instrument's file, a table or a saved result."""
    of_icpms = _icpms_export(path, options)
    if of_icpms is not None:
        return of_icpms
    if not _is_hdf5(path):
        source = taken_in(path)
        records = records_in(source, options)
        return describe_table(path, options) if records is None else _describe_records(records)
    opened = load(path)
    if not isinstance(opened, Analysis):
        return f"{path.name}: a sweep of {opened.attrs['analysis']}\n{opened.drop_attrs()}"
    lines = [f"{path.name}: a saved {opened.name}", describe_outcome(opened), ""]
    lines += [f"{name}: {given.read.label}" for name, given in opened.state.chain_inputs().items()]
    lines += [f"{name} = {value!r}" for name, value in opened.state.chain_settings().items()]
    return "\n".join(lines)


def _icpms_export(path: Path, options: ReadOptions) -> str | None:
    if _is_hdf5(path) and not icpms.is_tofwerk(path):
        return None
    found = icpms.spectra_in(icpms.taken_in(path), Request(path.name, options))
    if found is None:
        return None
    array, findings = found
    sizes = ", ".join(f"{dim}: {size}" for dim, size in array.sizes.items())
    lines = [f"{path.name}: {array.attrs['format']}, in {array.attrs['units']} ({sizes})"]
    lines += [
        f"  {name}: {listing(array[name].values.tolist(), 30)}"
        for name in ("label", "mz", "dwell", "sample")
        if name in array.coords
    ]
    return "\n".join([*lines, *(f"  {each.level}: {each.message}" for each in findings)])


def _describe_records(records: xr.Dataset) -> str:
    size = f"{counted(records.sizes['record'], 'record')}, {counted(records.sizes['point'], 'point')}"
    lines = [f"{records.attrs['source']}: {records.attrs['format']}, {size}"]
    for each in (records[name].dropna("point") for name in ("x", "y")):
        ends = f"from {each.min():.10g} to {each.max():.10g} {each.units}" if each.size else "no values"
        lines.append(f"  {each.name}: {each.long_name}, {ends}".removesuffix(" 1").rstrip())
    table = records.drop_dims("point").drop_vars("header").to_dataframe()
    for name in ("spectrum_type", "polarity", "ms_level"):
        counts = table[name].dropna().astype(str).str.removesuffix(".0").value_counts().to_dict()
        if counts:
            lines.append(f"  {name}: {listing(f'{value} ({count})' for value, count in counts.items())}")
    if findings := findings_from_json(records.attrs["findings"]):
        lines += ["Findings:", *(f"  {finding.level}: {finding.message}" for finding in findings)]
    shown = table[["name", "time", "ms_level", "point_count"]].dropna(axis="columns", how="all")
    text = shown.rename(columns={"time": "time (s)"}).to_string(max_rows=_RECORDS_SHOWN, max_colwidth=60)
    return "\n".join([*lines, "Records:", text])


def _is_hdf5(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
