"""Write an analysis's tables and documents, and never over a file that fed it."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from spectrakit.core.errors import InputError
from spectrakit.core.registry import SERVICES, resolve
from spectrakit.core.results import legend_table
from spectrakit.core.state import State
from spectrakit.core.store.files import PathLike, is_same_file, write_bytes

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis


def refuse_to_replace_input(state: State, target: PathLike) -> None:
    """Raise `InputError` if `target` is the file of any input of the chain."""
    for name, given in state.chain_inputs().items():
        path = given.read.path
        if path is not None and is_same_file(path, Path(target).expanduser()):
            raise InputError(f"Writing {target} would replace the {name} file itself. Choose another name.")


def export(analysis: "Analysis[Any]", path: PathLike) -> list[Path]:
    """See `Analysis.export`."""
    target = Path(path)
    ending = target.suffix.lower()
    if ending == ".csv":
        return _export_csv(analysis, target)
    refuse_to_replace_input(analysis.state, target)
    if ending != ".xlsx":
        for name in analysis.documents:
            if Path(name).suffix.lower() == ending:
                return [write_bytes(target, analysis.document(name))]
    written: list[Path] = resolve(SERVICES["export"])(_all_tables(analysis), target)
    return written


def _export_csv(analysis: "Analysis[Any]", target: Path) -> list[Path]:
    tables = _all_tables(analysis)
    # A table that is too long to show, such as a whole spectrum, is a document.
    documents = [Path(name).stem for name in analysis.offered_documents() if name.endswith(".csv")]
    paths = {name: target.with_stem(f"{target.stem}_{name}") for name in [*tables, *documents]}
    for path in paths.values():
        refuse_to_replace_input(analysis.state, path)
    written: list[Path] = resolve(SERVICES["export"])(tables, target)
    for name in documents:
        if name not in tables:
            written.append(write_bytes(paths[name], analysis.document(f"{name}.csv")))
    return written


def _all_tables(analysis: "Analysis[Any]") -> dict[str, pd.DataFrame]:
    """The result's tables, and those that say how it was made."""
    findings = [(each.level, each.code, str(each)) for each in analysis.findings]
    settings = [
        (name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
        for name, value in analysis.state.chain_settings().items()
    ]
    return analysis.tables() | {
        "findings": pd.DataFrame(findings, columns=["level", "code", "message"]),
        "settings": pd.DataFrame(settings, columns=["name", "value"]),
        "legend": legend_table(analysis.result),
    }
