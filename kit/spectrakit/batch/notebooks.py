"""Find, read and copy notebooks."""

import ast
import warnings
from pathlib import Path
from typing import Any

import nbformat

from spectrakit.core.errors import InputError
from spectrakit.core.files import File, PathLike, as_file, bundled, write_bytes
from spectrakit.core.registry import BUILT_IN
from spectrakit.core.wording import suggestion


def template_path(analysis: str) -> Path:
    if analysis not in BUILT_IN:
        raise InputError(f"There is no analysis called {analysis!r}. {suggestion(analysis, BUILT_IN)}")
    return bundled("notebooks", "templates", f"{analysis}.ipynb")


def copy_template(analysis: str, destination: PathLike) -> Path:
    template, path = template_path(analysis), Path(destination).expanduser()
    if path.is_dir():
        path /= template.name
    if path.suffix != ".ipynb":
        path = path.with_name(f"{path.name}.ipynb")
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name.")
    return write_bytes(path, template.read_bytes())


def read_notebook(path: Path) -> Any:
    file = as_file(path)
    assert isinstance(file, File)
    try:
        with warnings.catch_warnings(action="ignore"):
            notebook = nbformat.reads(file.content.decode("utf-8-sig"), as_version=4)  # type: ignore[no-untyped-call]
        for cell in notebook.cells:
            cell.metadata.setdefault("tags", [])
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
        raise InputError(f"{path.name} is not a Jupyter notebook: {str(error)[:200]}") from None
    return notebook


def parameter_names(notebook: Any) -> list[str]:
    """The names that the cell tagged ``parameters`` assigns."""
    source = next((cell.source for cell in notebook.cells if "parameters" in cell.metadata.tags), "")
    python = "\n".join(line for line in source.splitlines() if not line.startswith(("%", "!")))
    try:
        nodes = ast.walk(ast.parse(python))
    except SyntaxError as error:
        raise InputError(
            f"The notebook's parameters cell has an error in line {error.lineno}: {error.msg}."
        ) from None
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
