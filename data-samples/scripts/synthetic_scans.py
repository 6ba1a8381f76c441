"""Write data-samples/synthetic/faulty_scans.csv: `uv run python data-samples/scripts/synthetic_scans.py`."""

import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from support.scans import simulated  # noqa: E402

LINES = np.array([1000.42, 1000.71, 1000.76, 1001.13, 1001.58, 1001.91, 1001.95, 1002.37, 1002.66])
AREAS = np.array([0.5, 1.0, 0.6, 0.8, 0.35, 0.7, 0.7, 0.9, 0.45])


def main() -> None:
    table = simulated(LINES, AREAS, (1000.0, 1003.1), seed=1, scans=4, samples=800, noise=0.012)
    table.loc[(table["scan"] == 2) & table["truth"].between(1001.3, 1001.5), "fringe"] = 0.25
    table["transmittance"] = 1 - table.pop("signal")
    path = ROOT / "data-samples" / "synthetic" / "faulty_scans.csv"
    table.drop(columns="truth").to_csv(path, index=False, float_format="%.4f", lineterminator="\n")


if __name__ == "__main__":
    main()
