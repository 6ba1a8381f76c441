"""A batch holds its folder, spares its inputs, and says when it runs an example."""

import select
import subprocess
import sys

import pytest

from spectrakit.batch.notebook import kernel
from support import SAMPLES

PLATES = SAMPLES / "jardim-1975"
HOLD = """
import sys
from pathlib import Path
from spectrakit.batch.holding import holding
with holding(Path("out"), Path(sys.argv[1])):
    print("held", flush=True)
    sys.stdin.read()
"""
# No point of it is valid, so it needs no worker.
SWEEP = ["sweep", "acquisition", "--grid", "transients=-1,-2", "--no-reports"]


@pytest.mark.parametrize(
    ("arguments", "lock"), [(SWEEP, ".records/lock"), (["run", "acquisition"], ".run-lock")]
)
def test_a_folder_that_another_batch_holds_is_refused(invoke, arguments, lock):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, f"out/{lock}"], **pipes) as other:
        assert other.stdout.readline().strip() == b"held"
        refused = invoke(*arguments)
        other.kill()
    assert refused.exit_code == 2
    assert "Another sweep or run is writing to out" in refused.output
    assert "2 points" in invoke(*SWEEP).output


def test_a_sweep_says_that_it_runs_an_example(invoke, tmp_path):
    (tmp_path / "empty.yaml").touch()
    arguments = ["sweep", "calibration", "-f", "empty.yaml", "--grid", "degree=-1", "--no-reports"]
    assert "starts from the example 'plate_E'" in invoke(*arguments).output
    own = ["-p", "peaks", PLATES / "plate_F_lines.csv", "-p", "references", PLATES / "plate_F_references.csv"]
    assert "example" not in invoke(*arguments, *own).output


@pytest.mark.slow
def test_a_run_says_that_it_runs_an_example_and_spares_its_own_table(invoke, tmp_path):
    (tmp_path / "empty.yaml").touch()
    assert "starts from the example 'plate_E'" in invoke("run", "calibration", "-f", "empty.yaml").output
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert not [path for path in before if path.name.startswith(".")]
    again = invoke("run", "calibration", "-p", "references", "out/result_references.csv")
    assert (again.exit_code, "could replace it" in again.output) == (2, True)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_sweep_does_not_replace_its_table_of_runs(invoke, tmp_path):
    invoke(*SWEEP)
    (tmp_path / "out" / "sweep.csv").write_text("transients\n10\n20\n", encoding="utf-8")
    refused = invoke("sweep", "acquisition", "--runs", "out/sweep.csv", "--no-reports")
    assert (refused.exit_code, "could replace it" in refused.output) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="it waits on a pipe")
def test_without_process_groups_a_kernels_children_are_still_killed(monkeypatch):
    monkeypatch.delattr("os.killpg", raising=False)
    script = "import subprocess, sys\nsubprocess.Popen([sys.executable, '-c', 'input()'])\n"
    script += "print(flush=True)\ninput()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        parent.stdout.readline()
        kernel._kill_what_it_started(parent.pid)
        parent.kill()
        # The child shares the pipe, which therefore ends only when it is gone.
        assert select.select([parent.stdout], [], [], 60)[0]
        assert parent.stdout.read() == b""
