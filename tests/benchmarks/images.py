"""Many ICP-MS spectra at once. Run with `uv run python tests/benchmarks/images.py`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr
from scipy.optimize import nnls
from timing import figure, live_dashboard, median_ms, redraw_ms, report, round_trip_ms

import spectrakit as sk

SHALE = sk.Decomposition.example("shale_solved").replace(mz_range=[132, 186], masked=[], mass_bias=0)
COMPONENTS, MZ = SHALE.settings.components, SHALE.result["mz"].values


def image(counts):
    return xr.DataArray(counts, {"mz": MZ}, ("y", "x", "mz"))


def decomposed(spectra, estimator):
    return sk.Decomposition(spectra, components=COMPONENTS, estimator=estimator).result


def in_memory(brightness):
    """A million Poisson draws of the shale's 55 masses, at this share of its counts."""
    spectra = image(
        np.random.default_rng(0)
        .poisson(brightness * SHALE.result["predicted"], (1000, 1000, 55))
        .astype(float)
    )
    linear, ours = decomposed(spectra, "linear"), decomposed(spectra, "nonnegative")
    print(f"Spectra with a negative amount: {(linear['amount'] < 0).any('component').mean().item():.0%}")
    report("A million spectra, linear", median_ms(lambda: decomposed(spectra, "linear"), 3), 1000)
    report(
        "A million spectra, non-negative",
        taken := median_ms(lambda: decomposed(spectra, "nonnegative"), 3),
        5000,
    )
    sd, start = np.sqrt(ours["weighting_variance"].values), time.perf_counter()
    weighted = ours["fraction"].values.T / sd[:, None]
    looped = np.array([nnls(weighted, each / sd)[0] for each in spectra.values[:50].reshape(-1, 55)])
    loop_ms = 20 * 1e3 * (time.perf_counter() - start)
    report("Peer: a loop of scipy's nnls, scaled from 50,000", loop_ms)
    off = abs(looped - ours["amount"].values[:50].reshape(-1, 25)) / ours["amount_error"].values
    figure("  Times as fast", loop_ms / taken, at_least=20)
    figure("  Largest difference, σ", off.max(), at_most=1e-3)


def from_disk(folder):
    counts = dask.array.random.default_rng(0).poisson(
        0.01 * SHALE.result["predicted"].values, (4000, 2500, 55), chunks=(50, -1, -1)
    )
    image(counts.astype("f4")).rename("counts").to_netcdf(path := Path(folder, "image.nc"), engine="h5netcdf")
    print(f"Ten million spectra in a file of {path.stat().st_size / 1e9:.1f} GB")
    subprocess.run([sys.executable, __file__, path], check=True)


def decompose_and_save(path):
    start = time.perf_counter()
    sk.Decomposition(path, components=COMPONENTS).save(Path(path).with_name("result.nc"))
    report("Decomposed and saved", 1e3 * (time.perf_counter() - start))
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    figure("  Peak memory, GB", int(status.split("VmHWM:")[1].split()[0]) / 1e6, at_most=2)


def main():
    for brightness in (1, 0.003):
        in_memory(brightness)
    with tempfile.TemporaryDirectory() as folder:
        from_disk(folder)
    with live_dashboard("concentrations", "ICP-MS concentrations and images") as screen:
        changed = redraw_ms(screen, "estimator", ["nonnegative", "auto"], "samples", 11)
        report("Nine laser spots: from a control to the redrawn frame", changed)
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    decompose_and_save(sys.argv[1]) if sys.argv[1:] else main()
