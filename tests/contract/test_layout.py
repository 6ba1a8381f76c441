"""Every analysis's folder looks alike, and no new folder escapes the import rules."""

import tomllib

import pytest

from spectrakit.core.registry import BUILT_IN
from support import ROOT

USUAL_FILES = {"__init__", "analysis", "examples", "findings", "inputs", "result", "settings", "stages"}
#: The folders that may use tables and xarray. docs/architecture.md names them.
NOT_ONLY_ARRAYS = {"reading", "reporting", "view", "references", "linelists", "spectra", "library", "many"}
NOT_ONLY_ARRAYS |= {"concentrations"}


@pytest.mark.parametrize("name", BUILT_IN)
def test_an_analysis_has_the_usual_files_and_its_science_under_the_rule(name):
    folder = ROOT / "kit" / "spectrakit" / "analyses" / name
    assert {path.stem for path in folder.glob("*.py")} == USUAL_FILES
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"][
        "contracts"
    ]
    (rule,) = [each for each in contracts if "xarray" in each.get("forbidden_modules", ())]
    covered = {module.replace("*", name) for module in rule["source_modules"]}
    science = {path.parent.name for path in folder.glob("*/__init__.py")} - NOT_ONLY_ARRAYS
    assert science
    assert {f"spectrakit.analyses.{name}.{each}" for each in science} <= covered
