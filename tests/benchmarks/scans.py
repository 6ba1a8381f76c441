"""Beside scikit-image: `uv run --group benchmark python tests/benchmarks/scans.py`."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import find_peaks
from skimage.restoration import richardson_lucy
from timing import figure, live_dashboard, median_ms, redraw_ms, report, round_trip_ms, run_parts

import spectrakit as sk
from spectrakit.analyses.scans.methods import deconvolution
from spectrakit.numerics.signal import parabolas
from support import SAMPLES, public_file
from support.scans import score

FILE = SAMPLES / "bardin-1983" / "synthetic_scans.csv.gz"
TRUTH = pd.read_csv(FILE.with_name("synthetic_scans_truth.csv"))["position_cm1"].values
SETTINGS = sk.ScanEnhancement.examples[0].settings


def whole_chain():
    table = pd.read_csv(FILE)
    report(
        "The whole chain on 16 × 9,600 samples",
        median_ms(lambda: sk.ScanEnhancement(table, **SETTINGS).result, 7),
        700,
    )
    report(
        "The same with reading its gzipped CSV",
        median_ms(lambda: sk.ScanEnhancement(FILE, **SETTINGS).result, 3),
    )


def beside_richardson_lucy():
    result = sk.ScanEnhancement.example().result
    axis, y = result["frequency"].values, result["average"].values
    profile = deconvolution.instrument_profile(0.06 / (axis[1] - axis[0]), 0)
    found, false = score(result["line_position"].values, TRUTH, axis)
    figure("Noise reduction", result["noise_reduction"].item(), at_least=3.7)
    figure("Lines found with the defaults", found, at_least=102)
    figure("False lines", false, at_most=2)
    methods = {
        "Non-negative least squares": lambda n: (
            deconvolution.NonNegativeSharpening(y[None], profile).after(n).rows[0]
        ),
        "Peer: Richardson-Lucy": lambda n: richardson_lucy(np.maximum(y, 1e-6), profile, n, clip=False),
    }
    for name, sharpen in methods.items():
        for count in (100, 1000):
            sharp = sharpen(count)
            places = parabolas.vertices(sharp, find_peaks(sharp, prominence=0.06 * sharp.max())[0])
            found, false = score(np.interp(places, np.arange(len(y)), axis), TRUTH, axis)
            report(
                f"{name}, {count} steps: {found} found, {false} false", median_ms(partial(sharpen, count), 3)
            )


def rubidium():
    known = [6489.56, 1126.49, 1066.17, 1034.47, 0, -133.33, -211.80]
    result = sk.ScanEnhancement(
        public_file("infrared", "rubidium_etalon_scan.csv"), fwhm=12, reference_lines=known
    ).result
    figure("Rubidium: RMS residual, MHz", result["calibration_rms"].item(), at_most=3)
    figure("Rubidium: free spectral range, MHz", result["fitted_fsr"].item(), at_least=747, at_most=753)


def slider():
    with live_dashboard("scans", "Scan enhancement") as screen:
        report(
            "From the iteration slider to the redrawn frame",
            redraw_ms(screen, "iterations", ["ArrowRight", "ArrowLeft"], "lines"),
            150,
        )
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    run_parts(whole_chain, beside_richardson_lucy, rubidium, slider)
