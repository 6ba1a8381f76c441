"""Write data-samples/synthetic/two_onsets.csv: `uv run python data-samples/scripts/synthetic_onsets.py`."""

from pathlib import Path

import numpy as np
import pandas as pd

from spectrakit.analyses.appearance.methods.laws import gaussian

OFFSET_EV, SIGMA_EV = -0.4, 0.2 / 2.35482
CURVES = {"ion": {9.5: 3000, 10.7: 5000}, "krypton": {13.9996: 6000}}


def main() -> None:
    random, tables = np.random.default_rng(1975), []
    for name, strengths in CURVES.items():
        energy = np.round(min(strengths) + OFFSET_EV + np.arange(-2, 3.5, 0.04), 2)
        mean = 8 + sum(c * gaussian(energy - OFFSET_EV - at, 1.127, SIGMA_EV) for at, c in strengths.items())
        tables.append(
            pd.DataFrame({"curve": name, "energy (eV)": energy, "signal (counts)": random.poisson(mean)})
        )
    path = Path(__file__).resolve().parents[2] / "data-samples" / "synthetic" / "two_onsets.csv"
    pd.concat(tables).to_csv(path, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
