"""Beside PyMassSpec: `uv run --group benchmark python tests/benchmarks/chromatograms.py`."""

import contextlib
import io

import numpy as np
import xarray as xr
from pyms.GCMS.IO.ANDI import ANDI_reader
from timing import figure, live_dashboard, median_ms, redraw_ms, report, round_trip_ms, run_parts

import spectrakit as sk
from support import public_file

GASOLINE = ("tof", "gasoline-agilent-gcms.cdf")


def from_the_file():
    gasoline = public_file(*GASOLINE)
    report(
        "From the gasoline file to all curves",
        ours := median_ms(lambda: sk.Chromatograms(gasoline).result, 9),
        300,
    )
    with contextlib.redirect_stdout(io.StringIO()):
        theirs = median_ms(lambda: ANDI_reader(gasoline), 3)
    report("Peer: PyMassSpec's reading alone", theirs)
    figure("  Times as fast", theirs / ours, at_least=5)


def scaling():
    gasoline = public_file(*GASOLINE)
    run = sk.read_run(gasoline)
    longer = xr.DataArray(np.tile(run, (10, 1)), {"time": 0.6 * np.arange(10 * len(run)), "mz": run["mz"]})
    short, long = (median_ms(lambda each=each: sk.Chromatograms(each).result, 5) for each in (run, longer))
    report("Baseline: the run as an array", short)
    report("Ten times as long", long)
    figure("  Times the cost (about 10)", long / short)


def gate():
    gasoline = public_file(*GASOLINE)
    with live_dashboard("chromatograms", "Chromatograms") as screen:
        screen.upload("run", gasoline)
        screen.wait_for_data("every_scan", "data.time.length > 6000")
        report(
            "From the gate's handle to the redrawn frame",
            redraw_ms(screen, "sigma_range", ["ArrowRight", "ArrowLeft"], "gate"),
            150,
        )
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    run_parts(from_the_file, scaling, gate)
