"""Analyses and files, described in plain text for a terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from spectrakit.core.analysis import Analysis
from spectrakit.core.findings import quietly
from spectrakit.core.loading import load
from spectrakit.core.read_options import ReadOptions
from spectrakit.core.signatures import parameter_help
from spectrakit.core.wording import counted
from spectrakit.io.tables import describe_table

if TYPE_CHECKING:
    from spectrakit.batch.sweep import Tally

_FAILURES_SHOWN = 10
_HDF5_SIGNATURE = b"\x89HDF"


def describe_class(cls: type[Analysis[Any]]) -> str:
    examples = "".join(f"\n    {example.name}: {example.description}" for example in cls.examples)
    entries = parameter_help(cls.declared_inputs, cls.settings_class)
    return f"{cls.title} (sk.{cls.__name__})\n\n{entries}\n\nexamples{examples}"


def describe_outcome(analysis: Analysis[Any]) -> str:
    with quietly():
        return "\n".join(
            [analysis.headline(), *(f"{each.level}: {each.message}" for each in analysis.findings)]
        )


def describe_tally(tally: "Tally") -> str:
    lines = [f"{labels}: {message}" for labels, message in list(tally.failures.items())[:_FAILURES_SHOWN]]
    done = tally.total - tally.reused - len(tally.failures)
    counts = f"{done} computed, {tally.reused} reused, {len(tally.failures)} failed"
    return "\n".join([*lines, f"{counted(tally.total, 'point')}: {counts}."])


def describe_file(path: Path, options: ReadOptions) -> str:
    if not _is_hdf5(path):
        return describe_table(path, options)
    opened = load(path)
    if not isinstance(opened, Analysis):
        return f"{path.name}: a sweep of {opened.attrs['analysis']}\n{opened.drop_attrs()}"
    lines = [f"{path.name}: a saved {opened.name}", describe_outcome(opened), ""]
    lines += [f"{name}: {read.label}" for name, read in opened.inputs.items()]
    lines += [f"{name} = {value!r}" for name, value in opened.settings.as_dict().items()]
    return "\n".join(lines)


def _is_hdf5(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
