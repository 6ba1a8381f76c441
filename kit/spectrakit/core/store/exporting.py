"""Write an analysis's tables and documents, and never over a file that fed it."""

import hashlib
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from spectrakit.core.errors import InputError
from spectrakit.core.registry import SERVICES, resolve
from spectrakit.core.results import legend_table
from spectrakit.core.state import State
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.writing import write_all, write_bytes

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

#: The legend of a CSV export lists its other files, with this in place of a unit and then their checksums.
_FILE_MARK = "SHA-256"


def input_at(state: State, target: PathLike) -> str | None:
    """The name of the chain's input that was read from `target`, if there is one."""
    path = Path(target).expanduser()
    if not path.exists():
        return None
    return next((name for name, given in state.chain_inputs().items() if given.read.came_from(path)), None)


def refuse_to_replace_input(state: State, target: PathLike) -> None:
    if name := input_at(state, target):
        raise InputError(f"Writing {target} would replace the {name} file itself. Choose another name.")


def export(analysis: "Analysis[Any]", path: PathLike) -> list[Path]:
    """See `Analysis.export`."""
    target = Path(path).expanduser()
    ending = target.suffix.lower()
    if ending == ".csv":
        return _export_csv(analysis, target)
    refuse_to_replace_input(analysis.state, target)
    if ending != ".xlsx":
        for name in analysis.documents:
            if Path(name).suffix.lower() == ending:
                return [write_bytes(target, analysis.document(name))]
    return write_all(_files_of(_all_tables(analysis), target))


def _files_of(tables: dict[str, pd.DataFrame], target: Path) -> dict[Path, bytes]:
    files: dict[Path, bytes] = resolve(SERVICES["export"])(tables, target)
    return files


def _export_csv(analysis: "Analysis[Any]", target: Path) -> list[Path]:
    """Write a file for each table, and remove those that only an earlier export under this name had."""
    tables = _all_tables(analysis)
    legend = tables.pop("legend")
    files = _files_of(tables, target)
    # A table that is too long to show, such as a whole spectrum, is a document.
    documents = {}
    for name in analysis.offered_documents():
        if name.endswith(".csv") and Path(name).stem not in tables:
            documents[target.with_stem(f"{target.stem}_{Path(name).stem}")] = analysis.document(name)
    listed = [
        (_table_name(path, target), _FILE_MARK, _checksum(each)) for path, each in (files | documents).items()
    ]
    legend = pd.DataFrame([*legend.itertuples(index=False), *listed], columns=legend.columns)
    files |= _files_of({"legend": legend}, target) | documents

    for path in files:
        refuse_to_replace_input(analysis.state, path)
    stale = [path for path in _earlier_files(target, besides=files) if not input_at(analysis.state, path)]
    written = write_all(files)
    for path in stale:
        path.unlink(missing_ok=True)
    return written


def _table_name(path: Path, target: Path) -> str:
    return path.stem.removeprefix(f"{target.stem}_")


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _earlier_files(target: Path, besides: dict[Path, bytes]) -> list[Path]:
    """The files that an earlier export's legend lists. One that was edited since is the user's to remove."""
    legend = target.with_stem(f"{target.stem}_legend")
    if not legend.is_file():
        return []
    text = legend.read_bytes().decode("utf-8", "replace")
    paths = []
    # A table's name is portable, so it is never quoted and cannot lead out of the folder.
    for name, checksum in re.findall(rf"(?m)^([\w.\- ]+),{_FILE_MARK},([0-9a-f]{{64}})\s*$", text):
        path = target.with_stem(f"{target.stem}_{name}")
        if path in besides or not path.is_file():
            continue
        if _checksum(path.read_bytes()) != checksum:
            raise InputError(
                f"{path} is from an earlier export and has been edited. This one has no such table, so it "
                "would pass for part of it. Move that file, or export under another name."
            )
        paths.append(path)
    return paths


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
