"""The examples in the README and the manual run, and their links lead somewhere."""

import os
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from spectrakit.cli import main
from spectrakit.core import registry
from support import ROOT, SAMPLES

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
#: What the pages call a user's files, and the samples that stand in for them.
STAND_INS = {
    "peaks.csv": "jardim-1975/plate_E_lines.csv",
    "next_spectrum.csv": "jardim-1975/plate_E_check_lines.csv",
    "references.csv": "jardim-1975/plate_E_references.csv",
    "p.csv": "jardim-1975/plate_E_lines.csv",
    "r.csv": "jardim-1975/plate_E_references.csv",
    "plates/E.csv": "jardim-1975/plate_E_lines.csv",
    "lines.csv": "bardin-1983/ch3cn_lines.csv",
    "cd3br.csv": "bardin-1983/cd3br_lines.csv",
    "both.lin": "bardin-1983/ch3cn_spfit.lin",
    "microwave.lin": "bardin-1983/ch3cn_spfit.lin",
    "raw.csv": "synthetic/raw_tof.csv",
    "next.csv": "synthetic/raw_tof.csv",
    "spectrum.csv": "russ-1990/shale_spectrum.csv",
}
#: It needs a queueing system.
NOT_RUN = "SLURMCluster"


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", PAGES[page].read_text("utf-8"))


@pytest.fixture
def users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registered", {})
    (tmp_path / "plates").mkdir()
    for name, sample in STAND_INS.items():
        shutil.copy(SAMPLES / sample, name)
    (tmp_path / "parameters.yaml").write_text("peaks: peaks.csv\nreferences: references.csv\n", "utf-8")
    (tmp_path / "chain.yaml").write_text(blocks("chains", "yaml")[0], "utf-8")
    pd.DataFrame({"Distance": [17.0, 20.0]}).to_excel("peaks.xlsx", sheet_name="Run 2", index=False)


def write_instrument_files():
    """The content tells the format, so mzML can stand in under any name."""
    run = sk.Chromatograms.example().corrected_run()
    sk.write_mzml(run.assign_coords(time=np.linspace(300, 400, len(run))), "run.mzML")
    sk.write_mzml(run[100], "one.mzML")
    for name, source in (("run.mzML.gz", "run.mzML"), ("gasoline.cdf", "run.mzML"), ("sample.0", "one.mzML")):
        shutil.copy(source, name)


def pages_with_python():
    """Each page that has Python in it, with the two longest marked as slow."""
    marks = {"sweeps": pytest.mark.slow, "scans": pytest.mark.slow}
    pages = [page for page in PAGES if blocks(page, "python")]
    return [pytest.param(page, marks=marks.get(page, ())) for page in pages]


@pytest.mark.usefixtures("users_folder")
@pytest.mark.parametrize("page", pages_with_python())
def test_python_examples(page):
    if page == "instrument-files":
        write_instrument_files()
    scope = {"sk": sk}
    for block in blocks(page, "python"):
        code = compile(block, PAGES[page].name, "exec")
        if NOT_RUN not in block:
            exec(code, scope)


def commands():
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    return [line.partition("spectrakit ")[2] for line in lines if "spectrakit " in line]


@pytest.mark.usefixtures("users_folder")
@pytest.mark.parametrize("line", commands())
@pytest.mark.slow
def test_commands(line, monkeypatch):
    """Servers and the reports of sweeps have tests of their own, so here they are left out."""
    started = []
    monkeypatch.setattr("spectrakit.batch.notebook.lab.launch", lambda *_: started.append("lab"))
    monkeypatch.setattr("voila.app.Voila.start", lambda app: started.append(app.ip))
    monkeypatch.setattr(os, "environ", os.environ.copy())
    words = shlex.split(line)
    if words[0] == "sweep":
        words += ["--no-reports", "--workers=1"]
    before = set(Path().iterdir())
    try:
        main(words, standalone_mode=False)
    except SystemExit as end:
        assert not end.code  # noqa: PT017
    assert started or set(Path().iterdir()) > before


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
