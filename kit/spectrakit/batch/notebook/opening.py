"""Find, read and copy notebooks."""

import ast
import copy
import hashlib
import inspect
import json
import secrets
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.inputs import Input
from spectrakit.core.registry import BUILT_IN, analysis_class, is_built_in
from spectrakit.core.store.files import File, PathLike, as_file, bundled
from spectrakit.core.store.writing import write_bytes
from spectrakit.core.wording import suggestion

COMPUTED = object()
OTHER_TEMPLATES = ("concentrations", "sweep")


@dataclass(frozen=True, eq=False)
class Notebook:
    """What a batch runs. For an analysis, `own` and `path` are None, and its template stands in.

    `cls` is the analysis whose inputs and settings are among the `accepted` parameters, if that is known.
    """

    own: Any
    path: Path | None
    cls: type[Analysis[Any]] | None
    accepted: list[str]

    @property
    def is_template(self) -> bool:
        return self.path is None

    @property
    def template(self) -> Path | None:
        return template_path(self.cls.name) if self.cls and is_built_in(self.cls) else None

    def content(self) -> Any:
        """A copy, for papermill to change."""
        return read_notebook(self.template) if self.own is None and self.template else copy.deepcopy(self.own)

    @property
    def title(self) -> str:
        if self.path:
            return self.path.name
        return self.cls.title if self.cls else ""

    @cached_property
    def inputs(self) -> dict[str, Input]:
        return {each.name: each for each in self.cls.declared_inputs} if self.cls else {}

    @cached_property
    def digest(self) -> str:
        """Of all that decides its result. Merely running the notebook does not change it."""
        if self.own is None and self.template:
            return hashlib.sha256(self.template.read_bytes()).hexdigest()
        if self.own is None:
            return _source_digest(self.cls)
        cells = [(cell.cell_type, cell.source, cell.metadata.tags) for cell in self.own.cells]
        return hashlib.sha256(json.dumps(cells).encode()).hexdigest()

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """What a user's parameters cell assigns. `COMPUTED` stands for whatever is not a plain value."""
        if self.own is None:
            return {}
        defaults: dict[str, Any] = dict.fromkeys(self.accepted, COMPUTED)
        for statement in _parameters_cell(self.own).body:
            defaults |= dict.fromkeys(_assigned_names(statement), _plain_value(statement))
        return defaults

    def is_free(self, name: str) -> bool:
        """Whether nothing is known of a parameter's type."""
        if self.cls is None:
            return True
        return name.partition(".")[0] not in {"example", *self.inputs, *self.cls.settings_class.specs()}

    def unit(self, name: str) -> str:
        spec = self.cls.settings_class.specs().get(name) if self.cls else None
        return spec.unit if spec else ""


def _assigned_names(statement: ast.stmt) -> list[str]:
    targets = statement.targets if isinstance(statement, ast.Assign) else [getattr(statement, "target", None)]
    return [target.id for target in targets if isinstance(target, ast.Name)]


def _plain_value(statement: ast.stmt) -> Any:
    try:
        return ast.literal_eval(getattr(statement, "value", ""))
    except (ValueError, SyntaxError, TypeError):
        return COMPUTED


def _source_digest(cls: Any) -> str:
    try:
        return hashlib.sha256(inspect.getsource(cls).encode()).hexdigest()
    except (OSError, TypeError):
        # Without its source a change would go unseen, so nothing is reused.
        return secrets.token_hex(16)


def open_notebook(target: str | type[Analysis[Any]]) -> Notebook:
    """An analysis's template, or the notebook at a path."""
    if isinstance(target, str) and target in BUILT_IN:
        target = analysis_class(target)
    if isinstance(target, type):
        names = [*(each.name for each in target.declared_inputs), *target.settings_class.specs()]
        return Notebook(None, None, target, ["example", *names, "output"])
    path = Path(target).expanduser().absolute() if target.endswith(".ipynb") else template_path(target)
    node = read_notebook(path)
    # A copy of a template still says which analysis it runs.
    name = node.metadata.get("spectrakit", {}).get("analysis")
    return Notebook(node, path, analysis_class(name) if name in BUILT_IN else None, parameter_names(node))


def template_path(analysis: str) -> Path:
    if analysis not in (*BUILT_IN, *OTHER_TEMPLATES):
        raise InputError(f"There is no analysis called {analysis!r}. {suggestion(analysis, BUILT_IN)}")
    return bundled("notebooks", "templates", f"{analysis}.ipynb")


def copy_template(analysis: str, destination: PathLike) -> Path:
    template = template_path(analysis)
    path = Path(destination).expanduser()
    if path.is_dir():
        path /= template.name
    if path.suffix != ".ipynb":
        path = path.with_name(f"{path.name}.ipynb")
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name.")
    return write_bytes(path, template.read_bytes())


def read_notebook(path: Path) -> Any:
    import nbformat  # It takes a second or two, which a sweep without reports need not spend.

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
    nodes = ast.walk(_parameters_cell(notebook))
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def _parameters_cell(notebook: Any) -> ast.Module:
    source = next((cell.source for cell in notebook.cells if "parameters" in cell.metadata.tags), "")
    python = "\n".join(line for line in source.splitlines() if not line.startswith(("%", "!")))
    try:
        return ast.parse(python)
    except SyntaxError as error:
        raise InputError(
            f"The notebook's parameters cell has an error in line {error.lineno}: {error.msg}."
        ) from None
