"""Appearance energies: `uv run python tests/benchmarks/appearance.py`."""

import numpy as np
from scipy.optimize import curve_fit
from timing import figure, live_dashboard, median_ms, redraw_ms, report, round_trip_ms, run_parts

import spectrakit as sk
from spectrakit.analyses.appearance.methods import baseline, laws, threshold
from support import SAMPLES, public_file
from support.onsets import curve, trials

REAL = {
    "scan_energy_kal_ne_I007_20p4": 20.421,
    "Ne_calibration2_112C_I01F_20p4": 20.338,
    "scan_103C_AE_Parent_I013_113p5": 8.563,
    "scan_103C_AE_83p5_I013_83p5": 9.966,
}


def accuracy():
    misses, errors = trials(1.6, count=200)
    figure("Bias of the fit in 200 trials with unlike shapes, eV", abs(misses["fit"].mean()), at_most=0.02)
    figure(
        "Coverage of its 95 % intervals", np.mean(np.abs(misses["fit"]) < 1.96 * errors["fit"]), at_least=0.9
    )
    figure("Bias of the thesis's semi-log method, eV (about 0.28)", misses["semilog"].mean())
    for name, truth in (("same", 11.01), ("different", 12.46)):
        found = sk.AppearanceEnergy(SAMPLES / "jardim-1975" / f"synthetic_onset_{name}_shape.csv").energy()
        figure(f"Miss on the synthetic file of {name} shape, eV", abs(found.value - truth), at_most=0.03)


def real_curves():
    files = [public_file("calibration", "onsets", f"{name}.txt") for name in REAL]
    onsets = np.array([sk.AppearanceEnergy(file, spread="gaussian").result["onset"] for file in files])
    figure(
        "Four real curves: furthest from the prototype, eV",
        np.abs(onsets - [*REAL.values()]).max(),
        at_most=0.03,
    )


def one_fit():
    energy, signal = curve(12.7, 1.6, 0.02, np.random.default_rng(0)).values()
    background = baseline.background_of(signal)
    for name, spread in (("thermal", laws.Spread(True, 0.2)), ("Gaussian", laws.Spread(False, 0.28))):
        fitter = threshold.CurveFitter(energy, signal, background, laws.Law(spread, None))
        report(f"One fit of {len(energy)} points, {name} spread", median_ms(fitter.whole), 50)

    def model(x, b, c, onset, p):
        return b + c * laws.thermal(x - onset, p, 0.2)

    report(
        "Baseline: one unweighted curve_fit from a good start",
        median_ms(lambda: curve_fit(model, energy, signal, [5, 3000, 12.6, 1.5])),
    )


def slider():
    with live_dashboard("appearance", "Appearance energies") as screen:
        keys = ["ArrowRight", "ArrowLeft"]
        report(
            "From kT, which repeats all ten fits, to the redrawn frame",
            redraw_ms(screen, "kt_ev", keys, "ion"),
            300,
        )
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    run_parts(accuracy, real_curves, one_fit, slider)
