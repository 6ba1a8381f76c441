"""Write the synthetic GC-MS samples in data-samples/synthetic. Run it with `uv run python`."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).resolve().parents[2] / "data-samples" / "synthetic"
SKEW, SCAN_S, SIGMA_S = -0.002, 0.4, 0.7
AIR = {28: 1500, 32: 400, 40: 25, 44: 15}
#: Retention time in s, base peak in counts, and made-up abundances of the ions that such a compound gives.
AROMATICS = [
    (32.0, 3e4, {78: 100, 77: 25, 52: 18, 51: 20, 50: 17, 39: 12, 79: 7, 74: 5}),
    (70.0, 9e4, {91: 100, 92: 62, 65: 13, 39: 14, 63: 9, 51: 8, 45: 4, 93: 5}),
    (118.0, 2.5e4, {91: 100, 106: 31, 51: 12, 65: 10, 77: 9, 78: 8, 39: 8, 92: 8, 105: 5}),
    (126.0, 7e4, {91: 100, 106: 55, 105: 25, 77: 13, 51: 13, 39: 12, 65: 7, 79: 8, 92: 8}),
    (176.0, 4e4, {105: 100, 120: 52, 119: 13, 77: 12, 91: 10, 39: 9, 79: 7, 106: 9, 51: 7}),
]
#: Carbons, retention time and base peak. Nonane comes almost with the xylene.
ALKANES = [
    (6, 20.0, 3e4),
    (7, 47.0, 3.5e4),
    (8, 92.0, 2.5e4),
    (9, 127.1, 1.2e4),
    (10, 156.0, 2e4),
    (11, 190.0, 1.4e4),
]


def alkane(carbons: int) -> dict[int, float]:
    ions = {14 * carbons + 2: 60 / carbons}
    for kept in range(2, carbons - 1):
        height = 100 * np.exp(-(((kept - 2.7 - carbons / 10) / (1 + carbons / 8)) ** 2))
        ions |= {
            14 * kept + 1: height,
            14 * kept: 0.4 * height * (kept > 2),
            14 * kept - 1: 1.7 * height / kept,
        }
    return ions


def fuel_run(random: np.random.Generator) -> pd.DataFrame:
    compounds = [*AROMATICS, *((time, top, alkane(carbons)) for carbons, time, top in ALKANES)]
    time = SCAN_S * np.arange(520)
    columns = {mz: np.full(len(time), float(counts)) for mz, counts in AIR.items()}
    for retention, top, ions in compounds:
        for mz, height in ions.items():
            read_at = time + SKEW * (mz - 80) * SCAN_S
            columns[mz] = columns.get(mz, 0.5) + top * height / 100 * np.exp(
                -(((read_at - retention) / SIGMA_S) ** 2) / 2
            )
    return pd.DataFrame(
        {"time (s)": time.round(1)} | {f"mz_{mz}": random.poisson(columns[mz]) for mz in sorted(columns)}
    )


def summing(random: np.random.Generator) -> pd.DataFrame:
    """Noises in quadrature, with A/B = 1.4 and a crossover of 2,000, measured to 4 %."""
    transients = np.array([10, 30, 100, 300, 500, 1000, 2000, 5000, 10_000, 30_000])
    true = 1.4 / np.sqrt(1 / transients + 1 / 2000)
    return pd.DataFrame(
        {"transients": transients, "signal_to_noise": random.normal(true, 0.04 * true).round(2)}
    )


if __name__ == "__main__":
    for make in (fuel_run, summing):
        make(np.random.default_rng(1989)).to_csv(
            FOLDER / f"{make.__name__}.csv", index=False, lineterminator="\n"
        )
