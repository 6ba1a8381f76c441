"""Write the synthetic traces in data-samples/synthetic. Run it with `uv run python`."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import exponnorm

from spectrakit.chem.formulae import ion_mz, parse_formula

FOLDER = Path(__file__).resolve().parents[2] / "data-samples" / "synthetic"
PFK = {
    **{"CF3": 100, "C3F3": 4, "C2F4": 7, "C3F4": 1.5, "C2F5": 30, "C3F5": 35, "C4F5": 3, "C3F6": 2},
    **{"C5F5": 1.5, "C4F6": 2.5, "C3F7": 18, "C4F7": 17, "C5F7": 2.5, "C6F7": 1.5, "C4F9": 7, "C5F9": 8},
    **{"C6F9": 3, "C7F9": 1.2, "C5F11": 3, "C6F11": 5},
}
#: Ions of caffeine, with made-up abundances.
SAMPLE = {
    "C4H6N2": 14,
    "C5H7N3": 28,
    "C6H6N3O": 3,
    "C6H7N3O": 5,
    "C7H7N3O2": 4,
    "C8H9N4O2": 6,
    "C8H10N4O2": 55,
}


def raw_tof(random: np.random.Generator) -> None:
    def time_of(mz: float) -> float:
        bow = 1e-4 * np.sin(np.sqrt(mz) / 2.5)
        return float(120 + 900 * np.sqrt(mz) * (1 + bow))

    time = np.arange(7500, 15400, 0.2).round(1)
    expected = 6 + 8 * np.exp(-(time - time[0]) / 3000)
    truth = []
    for formula, abundance in (PFK | SAMPLE).items():
        carbons = dict(parse_formula(formula).atoms)["C"]
        mz = ion_mz(formula)
        truth += [
            (formula, mz, abundance),
            (f"[13C] of {formula}", mz + 1.00335484, abundance * carbons * 0.0108),
        ]
    for _, mz, abundance in truth:
        sd = 0.45 + time_of(mz) / 60_000
        expected += 800 * abundance * exponnorm.pdf(time, 0.9, time_of(mz), sd)
    pd.DataFrame({"flight time (ns)": time, "counts": random.poisson(expected)}).to_csv(
        FOLDER / "raw_tof.csv", index=False, lineterminator="\n"
    )
    pd.DataFrame(truth, columns=["ion", "mz", "abundance"]).round(6).sort_values("mz").to_csv(
        FOLDER / "raw_tof_truth.csv", index=False, lineterminator="\n"
    )


def chart(random: np.random.Generator) -> None:
    mz = np.arange(71.5, 80.5, 0.004).round(3)
    peaks = {
        73.008: 0.9,
        74.016: 2.1,
        75.023: 1.1,
        76.031: 2.6,
        77.039: 6.5,
        78.047: 14,
        79.05: 1.0,
        79.17: 2.2,
    }
    pen = 0.3 + 0.02 * (mz - mz[0]) + random.normal(0, 0.03, len(mz))
    for centre, height in peaks.items():
        pen += height * np.maximum(1 - np.abs(mz - centre) / (centre / 900), 0)
    pd.DataFrame({"m/z (u)": mz, "intensity (cm)": pen.round(3)}).to_csv(
        FOLDER / "chart.csv", index=False, lineterminator="\n"
    )


if __name__ == "__main__":
    raw_tof(np.random.default_rng(1))
    chart(np.random.default_rng(2))
