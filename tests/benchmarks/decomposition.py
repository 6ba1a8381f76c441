"""Run with `uv run python tests/benchmarks/decomposition.py`."""

import itertools

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from timing import live_dashboard, median_ms, redraw_ms, report, round_trip_ms

import spectrakit as sk
from spectrakit.chem.isotopes import natural_elements


def synthetic_scan():
    """162 masses with 61 components of 10 to a million counts, and the matrix that made them."""
    random, masses = np.random.default_rng(1990), np.arange(46.0, 208)
    patterns = {name: pd.Series(each.abundance, each.mz) for name, each in natural_elements().items()}
    patterns |= {f"{name}O": patterns[name].rename(lambda mz: mz + 16) for name in ("Ba", "Ce")}
    a = pd.DataFrame(patterns).reindex(masses).fillna(0)
    a = a.loc[:, a.sum() > 0.4].iloc[:, -61:]
    return pd.Series(random.poisson(a @ 10 ** random.uniform(1, 6, 61)), masses), a


def plain_iterated_nnls(a, counts):
    variance = np.maximum(counts, 1.0)
    while True:
        root = np.sqrt(variance)
        predicted = a @ nnls(a / root[:, None], counts / root)[0]
        last, variance = variance, np.maximum(predicted, 1) + (0.01 * predicted) ** 2
        if np.max(np.abs(variance / last - 1)) < 1e-8:
            return predicted


def main():
    spectrum, a = synthetic_scan()
    scan, errors = sk.Decomposition(spectrum, components=list(a)), itertools.cycle([0.01, 0.011])
    print(f"Synthetic scan: {a.shape[0]} masses, {a.shape[1]} components")
    report(
        "Refit: errors, detection limits, verdicts, Dataset",
        median_ms(lambda: scan.update(model_error=next(errors))),
        20,
    )
    report(
        "Baseline: a plain loop of scipy's nnls, amounts only",
        median_ms(lambda: plain_iterated_nnls(a.to_numpy(), spectrum.to_numpy())),
    )
    report(
        "The shale's suggestions, from a fresh start",
        median_ms(lambda: sk.Decomposition.example().suggest(), 11),
        1000,
    )
    report(
        "Baseline: the shale's fit, from a fresh start",
        median_ms(lambda: sk.Decomposition.example().result, 11),
    )
    with live_dashboard("decomposition", "ICP-MS decomposition") as screen:
        redraw = redraw_ms(screen, "estimator", ["likelihood", "exact"], "masses")
        report("From the estimator control to the redrawn frame", redraw, 150)
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    main()
