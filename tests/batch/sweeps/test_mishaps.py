"""Sweeps that lose a worker, or are interrupted."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

import spectrakit as sk
from spectrakit.batch.notebook.kernel import BatchKernelManager
from spectrakit.batch.notebook.opening import open_notebook
from spectrakit.batch.sweeps.plan import Job
from spectrakit.batch.sweeps.tasks import NotebookTask
from spectrakit.core.store.files import as_file
from support import SAMPLES, command, own_notebook

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


def until(condition):
    end = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


@pytest.fixture
def start():
    """Starts ``python -m``, and ends it after the test."""
    with ExitStack() as stack:

        def started(folder, *arguments):
            folder.mkdir(exist_ok=True)
            streams = {
                "stdout": subprocess.DEVNULL,
                "stderr": stack.enter_context((folder / "log").open("w")),
            }
            line = [sys.executable, "-m", *map(str, arguments)]
            process = stack.enter_context(
                subprocess.Popen(line, cwd=folder, start_new_session=True, **streams)
            )
            stack.callback(process.kill)
            return process

        yield started


@pytest.fixture
def cluster(start, tmp_path):
    """A scheduler's address and its two workers, each in a folder of its own."""
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    file = tmp_path / "scheduler" / "address.json"
    start(file.parent, "distributed.cli.dask_scheduler", *local, "--port=0", "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text("utf-8").rstrip().endswith("}"))
    address = json.loads(file.read_text("utf-8"))["address"]
    options = ["distributed.cli.dask_worker", address, *local, "--nthreads=1", "--no-nanny"]
    return address, [start(tmp_path / name, *options) for name in ("first", "second")]


def kernels(*processes):
    family = [
        child for process in processes for child in psutil.Process(process.pid).children(recursive=True)
    ]
    return [each for each in family if is_alive(each) and "ipykernel_launcher" in each.cmdline()]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_every_point_arrives_though_a_worker_is_ended(cluster, start, tmp_path):
    (address, workers), home = cluster, tmp_path / "home"
    shutil.copytree(SAMPLES / "jardim-1975", home)
    inputs = ["-p", "peaks", "plate_E_lines.csv", "-p", "references", "plate_E_references.csv"]
    grid = ["--grid", "max_references=8:19", "--scheduler", address]
    sweep = start(home, "spectrakit", "sweep", "calibration", *inputs, *grid)
    until(lambda: list(home.glob("out/.records/*.files")) and kernels(workers[0]))
    orphans = kernels(workers[0])
    workers[0].kill()
    assert sweep.wait(300) == 0, (home / "log").read_text("utf-8")
    expected = sk.MassCalibration.example().sweep(max_references=range(8, 20))
    assert sk.load(home / "out/sweep.nc")["mz"].equals(expected["mz"])
    assert len(list(home.glob("out/points/*/report.html"))) == 12
    assert not kernels(workers[1])
    until(lambda: not any(map(is_alive, orphans)))


@pytest.mark.slow
def test_a_worker_needs_none_of_the_files(tmp_path):
    (tmp_path / "home").mkdir()
    save = "import xarray; xarray.Dataset({'text': open(data).read()}).to_netcdf(output)"
    own_notebook(tmp_path / "home/n.ipynb", "data = output = None", save)
    (data := tmp_path / "home/é 1.txt").write_text("sent", "utf-8")
    task = NotebookTask(open_notebook(str(tmp_path / "home/n.ipynb")), False)
    job = Job({"data": str(data)}, {"data": as_file(data)})
    shutil.rmtree(tmp_path / "home")
    assert b"sent" in task(job).files["result.nc"]


@pytest.mark.parametrize("is_local", [True, False])
@pytest.mark.slow
def test_an_interrupted_sweep_leaves_nothing_and_resumes(is_local, start, request, tmp_path):
    address, workers = (None, []) if is_local else request.getfixturevalue("cluster")
    wait = "import os, time\nopen(f'began{x}', 'a').write('.')\n"
    wait += "while x > 2 and os.path.exists('hold'): time.sleep(0.1)"
    save = "import xarray; xarray.Dataset({'y': 2 * x}).to_netcdf(output)"
    own_notebook(tmp_path / "n.ipynb", "x = output = None", wait, save)
    (tmp_path / "hold").touch()
    arguments = [
        "sweep",
        "n.ipynb",
        "--grid",
        "x=1:3",
        *(["--workers", 2] if is_local else ["--scheduler", address]),
    ]
    sweep = start(tmp_path, "spectrakit", *arguments)
    until(lambda: len(list(tmp_path.glob("out/.records/x*"))) == 2 and (tmp_path / "began3").exists())
    running = kernels(sweep, *workers)
    family = [*running, *psutil.Process(sweep.pid).children(recursive=True)]
    os.killpg(sweep.pid, signal.SIGINT)
    assert (sweep.wait(60), len(running)) == (130, 1)
    assert not any(map(is_alive, family))
    assert "Traceback" not in (tmp_path / "log").read_text("utf-8")
    assert not [*tmp_path.rglob(".draft*"), *tmp_path.glob("out/sweep.*")]

    (tmp_path / "hold").unlink()
    assert "1 computed, 2 reused, 0 failed" in command(*arguments, cwd=tmp_path).stdout
    assert sk.load(tmp_path / "out/sweep.nc")["y"].values.tolist() == [2, 4, 6]
    assert [(tmp_path / f"began{x}").read_text("utf-8") for x in (1, 2, 3)] == [".", ".", ".."]


@pytest.mark.slow
def test_a_kernel_that_fails_to_start_is_tried_again(tmp_path, monkeypatch):
    launch, launches = BatchKernelManager._async_launch_kernel, []

    async def badly_at_first(self, line, **options):
        launches.append(line)
        await launch(self, line if len(launches) > 1 else [sys.executable, "-c", "pass"], **options)

    monkeypatch.setattr(BatchKernelManager, "_async_launch_kernel", badly_at_first)
    own_notebook(tmp_path / "n.ipynb", "output = None", "import xarray; xarray.Dataset().to_netcdf(output)")
    assert "result.nc" in NotebookTask(open_notebook(str(tmp_path / "n.ipynb")), False)(Job({}, {})).files
    assert len(launches) == 2
