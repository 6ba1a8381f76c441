"""The lessons run, and what their folded answers say is true."""

import re

import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

import spectrakit as sk
from spectrakit.batch.notebook.kernel import fresh_kernel
from spectrakit.batch.notebook.opening import read_notebook
from spectrakit.batch.notebook.serve import lessons
from spectrakit.core import registry
from support import ROOT, SAMPLES
from support.scans import score


def variables_of(name):
    scope = {}
    for cell in read_notebook(lessons()[name]).cells:
        if cell.cell_type == "code":
            exec(cell.source, scope)
    return scope


@pytest.mark.slow
def test_every_lesson_executes_in_a_kernel(tmp_path):
    """One kernel serves all, emptied between them, since starting it takes longer than a lesson."""
    whole, *others = map(read_notebook, lessons().values())
    for notebook in others:
        reset = notebook.cells[0] | {"cell_type": "code", "source": "%reset -f", "outputs": []}
        whole.cells += [type(whole)(reset, execution_count=None), *notebook.cells]
    with fresh_kernel() as options:
        NotebookClient(whole, resources={"metadata": {"path": str(tmp_path)}}, **options).execute()
    for cell in (cell for cell in whole.cells if cell.cell_type == "code"):
        assert not [output for output in cell.outputs if output.get("name") == "stderr"]
        if ".widget(" in cell.source:
            assert "application/vnd.jupyter.widget-view+json" in cell.outputs[-1].data


def test_the_start_page_links_every_notebook_and_no_link_is_dead():
    notebooks = {path.resolve() for path in (ROOT / "notebooks").glob("*/*.ipynb")}
    for path in [ROOT / "notebooks" / "start.ipynb", *lessons().values()]:
        text = "\n".join(cell.source for cell in read_notebook(path).cells)
        linked = {(path.parent / link).resolve() for link in re.findall(r"\]\((\S+\.ipynb)\)", text)}
        assert linked == notebooks if path.stem == "start" else linked <= notebooks


def test_perfect_curves():
    scope = variables_of("perfect_curves")
    assert "error 30 ppm" in scope["spline"].headline()
    assert "error 3.2 ppm" in scope["spline"].update(max_references=25).headline()
    swept = scope["polynomial"].sweep(degree=range(2, 11))
    errors = swept["loo_rms_ppm"]
    assert errors.sel(degree=[2, 4, 10]).values == pytest.approx([144, 18, 2000], rel=0.04)
    assert errors.idxmin() == 4
    assert (swept["residual_ppm"].where(swept["used"]) ** 2).sel(degree=10).mean() < 1


def test_false_europium():
    scope = variables_of("false_europium")
    before, after = scope["shale"].result, sk.Decomposition.example("shale_solved").result
    found = [
        each[name].sel(component="Eu") for each in (before, after) for name in ("amount", "amount_error")
    ]
    assert [*found, before["chi2"], after["chi2"]] == pytest.approx([2510, 50, 2207, 52, 1046, 50], abs=0.5)
    assert before["counts"].sel(mz=[151, 153]).values.tolist() == [1124, 1386]
    assert after["verdict"].sel(mz=141) == "untested"
    scope["shale"].update(components=["BaO", "BaOH", "BaF", "CeO", *scope["elements"]])
    assert "2207 ± 52" in scope["europium"].value
    wrong, right = (each.result["amount"] for each in (scope["image"], sk.Decomposition.example("image")))
    vein = right.sel(component="Ba") > right.sel(component="Ba").max() / 2
    assert wrong.sel(component="Eu").where(vein).mean() > 3 * right.sel(component="Eu").where(vein).mean()


@pytest.mark.slow
def test_three_windows():
    scope = variables_of("three_windows")
    heights, resolved = scope["heights"], scope["resolved"]
    cases = [heights, heights.replace(min_height=0.95), resolved]
    changes = [{"min_height": 0.88}, {"mz_range": [50, 675]}, {"mz_range": [50, 680]}, {"temperature_k": 300}]
    cases += [resolved.replace(**change) for change in changes]
    assert [each.result.sizes["window"] for each in cases] == [3, 5, 4, 3, 3, 4, 3]
    assert heights.result["window_mz_max"].values[:2].tolist() == [121, 296]
    assert heights.result["best_lag"].sel(mz=[100, 400]).values == pytest.approx([1.1, 2.2], abs=0.05)


@pytest.mark.slow
def test_precise_and_wrong():
    scope = variables_of("precise_and_wrong")
    assert "A0 = 5.21296(35)" in scope["fit"].headline()
    assert "A0 = 5.2130(19)" in scope["fit"].update(errors="jackknife").headline()
    assert np.ptp(scope["trials"]["sigma"].values) < 1e-9
    changes = [{}, {"iterations": 100}, {"first_scans": 1}]
    results = [scope["scans"].update(**change).result for change in changes]
    assert [each.sizes["line"] for each in results] == [69, 106, 125]
    truth = pd.read_csv(SAMPLES / "bardin-1983" / "synthetic_scans_truth.csv")["position_cm1"].values
    false = [score(each["line_position"].values, truth, each["frequency"].values)[1] for each in results]
    assert false[1:] == [0, 18]


@pytest.mark.slow
def test_same_fit():
    scope = variables_of("same_fit")
    misfit = scope["counting"].sweep(n_components=[2, 3, 4])["lack_of_fit"].values
    assert (misfit[:2].round(2).tolist(), misfit[1] / misfit[2] > 400) == ([0.04, 0.01], True)
    before, after = scope["turning"], scope["turning"].replace(rotation=1)
    assert "C cyclohexanethiol 13 %" in before.headline()
    assert "C cyclohexanethiol 21 %" in after.headline()
    assert after.result["lack_of_fit"].item() == pytest.approx(before.result["lack_of_fit"].item())


def test_own_analysis(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    decay = variables_of("own_analysis")["decay"]
    assert (round(decay.result["rate"].item(), 3), len(decay.findings)) == (0.020, 1)
    decay.update(baseline=0.1)
    assert (round(decay.result["rate"].item(), 3), len(decay.findings)) == (0.030, 0)
