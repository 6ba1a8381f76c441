"""Beside PyMassSpec: `uv run --group benchmark python tests/benchmarks/chromatograms.py`."""

import contextlib
import io

import numpy as np
import xarray as xr
from pyms.GCMS.IO.ANDI import ANDI_reader
from timing import live_dashboard, median_ms, redraw_ms, report, round_trip_ms

import spectrakit as sk
from support import public_file

GASOLINE = public_file("tof", "gasoline-agilent-gcms.cdf")


def from_the_file():
    report(
        "From the gasoline file to all curves",
        ours := median_ms(lambda: sk.Chromatograms(GASOLINE).result, 9),
        300,
    )
    with contextlib.redirect_stdout(io.StringIO()):
        theirs = median_ms(lambda: ANDI_reader(GASOLINE), 3)
    report("Peer: PyMassSpec's reading alone", theirs)
    print(f"    {theirs / ours:.1f} times as fast, target 5")


def scaling():
    run = sk.read_run(GASOLINE)
    longer = xr.DataArray(np.tile(run, (10, 1)), {"time": 0.6 * np.arange(10 * len(run)), "mz": run["mz"]})
    short, long = (median_ms(lambda each=each: sk.Chromatograms(each).result, 5) for each in (run, longer))
    report("Baseline: the run as an array", short)
    report("Ten times as long", long)
    print(f"    {long / short:.1f} times the cost, target about 10")


def gate():
    with live_dashboard("chromatograms", "Chromatograms") as screen:
        screen.upload("run", GASOLINE)
        screen.wait_for_data("every_scan", "data.time.length > 6000")
        report(
            "From the gate's handle to the redrawn frame",
            redraw_ms(screen, "sigma_range", ["ArrowRight", "ArrowLeft"], "gate"),
            150,
        )
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    from_the_file()
    scaling()
    gate()
