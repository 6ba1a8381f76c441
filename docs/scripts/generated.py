"""Rewrite the parts of the templates and the manual that come from the analyses' declarations.

Run `uv run python docs/scripts/generated.py` after changing an input or a setting. With --check it only
reports what is out of date.
"""

import re
import sys
from pathlib import Path
from typing import Any

import nbformat

from spectrakit.core.analysis import Analysis
from spectrakit.core.registry import BUILT_IN, analysis_class

ROOT = Path(__file__).resolve().parents[2]


def parameters_cell(cls: type[Analysis[Any]], example: str | None) -> str:
    examples = ", ".join(each.name for each in cls.examples)
    comments = {"example": f"{examples}; default: {example or cls.examples[0].name}"}
    for each in cls.declared_inputs:
        default = "the example's" if each.required else "none"
        form = "a path"
        if each.implied_step:
            form += f", or a dict of parameters with 'analysis': '{each.implied_step.analysis_class.name}'"
        comments[each.name] = f"{form}; default: {default}"
    comments |= {name: spec.summary for name, spec in cls.settings_class.specs().items()}
    comments["output"] = "a .nc path to save the result to; default: not saved"
    lines = [f"{name} = None  # {comment}" for name, comment in comments.items()]
    return "\n".join(['# None means "not given". Set values here, or pass them through papermill.', *lines])


def analysis_cell(cls: type[Analysis[Any]], example: str | None) -> str:
    names = [*(each.name for each in cls.declared_inputs), *cls.settings_class.specs()]
    chosen = f'example or (None if {names[0]} else "{example}")' if example else "example"
    arguments = f"    example={chosen},\n" + "".join(f"    {name}={name},\n" for name in names)
    return f"import spectrakit as sk\n\n{cls.name} = sk.{cls.__name__}.from_parameters(\n{arguments})"


def template(cls: type[Analysis[Any]], text: str) -> str:
    notebook = nbformat.reads(text, as_version=4)
    notebook.metadata.spectrakit["analysis"] = cls.name
    example = notebook.metadata.spectrakit.get("example")
    sources = {"parameters": parameters_cell(cls, example), "analysis": analysis_cell(cls, example)}
    for cell in notebook.cells:
        cell.source = sources.get(cell.id, cell.source)
    return str(nbformat.writes(notebook)) + "\n"


def manual_page(cls: type[Analysis[Any]], text: str) -> str:
    rows = ["| Setting | Values | Default | Meaning |", "|---|---|---|---|"]
    for name, spec in cls.settings_class.specs().items():
        unit = f" [{spec.unit}]" if spec.unit else ""
        rows.append(f"| `{name}` | {spec.allowed}{unit} | {spec.default_text} | {spec.description} |")
    table = "\n".join(rows)
    return re.sub(
        r"(?s)(<!-- settings -->\n).*(<!-- /settings -->)", lambda m: f"{m[1]}{table}\n{m[2]}", text
    )


def main(check_only: bool) -> int:
    stale = []
    for name in BUILT_IN:
        for path, rewrite in [
            (f"notebooks/templates/{name}.ipynb", template),
            (f"docs/{name}.md", manual_page),
            *([("notebooks/templates/concentrations.ipynb", template)] if name == "decomposition" else []),
        ]:
            old = (ROOT / path).read_text(encoding="utf-8")
            if (new := rewrite(analysis_class(name), old)) != old:
                stale.append(path)
                if not check_only:
                    (ROOT / path).write_text(new, encoding="utf-8", newline="\n")
    for path in stale:
        print(f"{path} is out of date; run docs/scripts/generated.py" if check_only else f"Rewrote {path}")
    return int(check_only and bool(stale))


if __name__ == "__main__":
    sys.exit(main("--check" in sys.argv))
