"""Synthetic line lists of symmetric tops, from an energy formula that is written apart from the package's."""

from collections import defaultdict

import numpy as np
import pandas as pd

#: The quanta of each kind's upper state, and its l for ΔK = +1.
KINDS = {"fundamental": (1, 1), "overtone": (2, -2), "parallel": (1, 0), "rotation": (0, 0)}
PROLATE = {"A0": 5.1, "B0": 0.44, "DJ": 6e-7, "DJK": 6.6e-6, "alphaA": 0.03, "alphaB": 1e-3}
OBLATE = {"A0": 0.19, "B0": 0.345, "DJ": 3.8e-7, "DJK": -6e-7, "alphaA": 4e-4, "alphaB": 7e-4}


def energy(constants, J, K, v=0, ell=0):
    c, x = defaultdict(float, constants), J * (J + 1)
    A, B = c["A0"] - v * c["alphaA"], c["B0"] - v * c["alphaB"]
    distortion = c["DJ"] * x**2 + c["DJK"] * x * K**2 + c["DK"] * K**4
    return B * x + (A - B) * K**2 - distortion + (-2 * c["Azeta"] + c["etaJ"] * x) * K * ell


def line_list(constants, bands, max_J=20, max_K=6, noise=0.0, seed=0):
    rows = []
    for band, kind in bands.items():
        v, ell = KINDS[kind]
        steps = [(dK, dJ) for dK in ((1, -1) if ell else (0,)) for dJ in ((1,) if v == 0 else (-1, 0, 1))]
        for K in range(max_K + 1):
            for J in range(K, max_J + 1):
                for dK, dJ in steps:
                    if 0 <= K + dK <= J + dJ and (K or dK or dJ):
                        upper = constants.get(f"origin_{band}", 0) + energy(
                            constants, J + dJ, K + dK, v, ell * dK
                        )
                        rows.append((band, dK, dJ, K, J, upper - energy(constants, J, K)))
    table = pd.DataFrame(rows, columns=["band", "delta_K", "delta_J", "K", "J", "position"])
    return table.assign(position=table["position"] + np.random.default_rng(seed).normal(0, noise, len(table)))


def values(fit, variable="value"):
    return fit.result[variable].to_series()


def codes(fit):
    return {finding.code: finding.message for finding in fit.findings}
