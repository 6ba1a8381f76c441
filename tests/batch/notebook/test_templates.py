import subprocess
import sys

import nbformat
import papermill
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.batch.notebook.opening import parameter_names, read_notebook, template_path
from spectrakit.core.registry import BUILT_IN, analysis_class
from support import ROOT


@pytest.mark.parametrize("name", BUILT_IN)
def test_parameters_are_the_inputs_and_settings(name):
    cls, notebook = analysis_class(name), read_notebook(template_path(name))
    inputs = [each.name for each in cls.declared_inputs]
    assert parameter_names(notebook) == ["example", *inputs, *cls.settings_class.specs(), "output"]
    assert not any(cell.get("outputs") for cell in notebook.cells)


@pytest.mark.slow
def test_what_is_generated_is_up_to_date():
    subprocess.run([sys.executable, ROOT / "docs" / "scripts" / "generated.py", "--check"], check=True)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.slow
def test_plain_papermill_runs_the_example_with_static_figures(name, tmp_path):
    options = {"cwd": tmp_path, "progress_bar": False, "request_save_on_cell_execute": False}
    papermill.execute_notebook(template_path(name), tmp_path / "done.ipynb", {"output": "r.nc"}, **options)
    xr.testing.assert_identical(sk.load(tmp_path / "r.nc").result, analysis_class(name).example().result)
    cells = nbformat.read(tmp_path / "done.ipynb", 4).cells
    (shown,) = [output.data for cell in cells for output in cell.get("outputs", ()) if "data" in output]
    assert set(shown) == {"text/html", "text/plain"}
    assert "Bokeh.embed.embed_item" in shown["text/html"]
