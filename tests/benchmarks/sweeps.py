"""Sweeps from the command line, beside plain loops: `uv run python tests/benchmarks/sweeps.py`."""

import logging
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import papermill
import psutil
from timing import report

import spectrakit as sk
from spectrakit.batch.notebook.opening import template_path


def sweep(*arguments):
    """Its milliseconds, and the peak memory in MB of the command alone and with its workers and kernels."""
    with tempfile.TemporaryDirectory() as out:
        line = [sys.executable, "-m", "spectrakit", "sweep", *arguments, "--workers=2", "-o", out]
        start, own, whole = time.perf_counter(), 0, 0
        process = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes = [each.memory_info().rss / 1e6 for each in (process, *process.children(True))]
                own, whole = max(own, sizes[0]), max(whole, sum(sizes))
            time.sleep(0.2)
        if process.returncode:
            raise RuntimeError(f"{line} failed")
        return 1e3 * (time.perf_counter() - start), own, whole


def once_ms(action):
    start = time.perf_counter()
    action()
    return 1e3 * (time.perf_counter() - start)


def papermill_loop(values):
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as out:
        for value in values:
            given = {"max_references": value, "output": f"{out}/{value}.nc"}
            papermill.execute_notebook(
                template_path("calibration"), f"{out}/{value}.ipynb", given, progress_bar=False
            )


grid = {"max_references": range(6, 26), "smoothing": [step / 100 for step in range(1, 51)]}
quick = sweep("calibration", "--grid=max_references=6:25", "--grid=smoothing=0.01:0.5:0.01", "--no-reports")
report("1,000 calibration points without reports", quick[0], 30_000)
report(
    "  baseline: the same in this process, writing nothing",
    once_ms(lambda: sk.MassCalibration.example().sweep(**grid)),
)

for count in (8, 20):
    plain = once_ms(lambda count=count: papermill_loop(range(6, 6 + count)))
    report(
        f"{count} calibration reports on two workers",
        sweep("calibration", f"--grid=max_references=6:{5 + count}")[0],
        round(plain / 1.5),
    )
    report("  baseline: a papermill loop, which writes no HTML or CSV", plain)

for count in (8, 48):
    _, own, whole = sweep("timelag", f"--grid=temperature_k=301:{300 + count}")
    print(f"{count} time-lag reports of 17 MB: peak {own:.0f} MB, or {whole:.0f} MB with the workers")
