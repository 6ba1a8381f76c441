"""Run with `uv run python tests/benchmarks/bandfit.py`."""

import numpy as np
import pandas as pd
from timing import live_dashboard, median_ms, redraw_ms, report, round_trip_ms

import spectrakit as sk
from support import SAMPLES
from support.tops import OBLATE, line_list


def afresh(name, file):
    """An example's fit from a DataFrame, with nothing kept from an earlier call."""
    table = pd.read_csv(SAMPLES / "bardin-1983" / file)
    settings = sk.BandFit.example(name).settings.as_dict()
    return lambda: sk.BandFit(table, **settings).result


def bare_fit_ms(lines, constants):
    design = np.random.default_rng(0).normal(size=(lines, constants))
    return median_ms(lambda: np.linalg.lstsq(design, design[:, 0]))


def main():
    report("Fit A, from a DataFrame to the result", median_ms(afresh("ch3cn", "ch3cn_lines.csv")), 20)
    report("Fit A, from its CSV file", median_ms(lambda: sk.BandFit.example().result), 20)
    report("Baseline: numpy's lstsq on a ready matrix of that size", bare_fit_ms(239, 12))
    report("The coupled fit, with its grid start", median_ms(afresh("cd3br", "cd3br_lines.csv"), 11), 300)
    report(
        "Baseline: the same model without fitting",
        median_ms(afresh("cd3br_as_printed", "cd3br_lines.csv"), 11),
    )
    truth = OBLATE | {"origin_v6": 1015.0, "origin_2v6": 2031.0, "Azeta": 0.13}
    many = line_list(truth, {"v6": "fundamental", "2v6": "overtone"}, 70, 35, noise=1e-4)[:20_000]
    for what, settings in {
        "named constants": {"free": list(truth)},
        "automatic": {},
        "automatic, robust": {"loss": "robust"},
    }.items():
        fit_ms = median_ms(lambda settings=settings: sk.BandFit(many, **settings).result, 7)
        report(f"{len(many):,} synthetic lines, {what}", fit_ms, 500)
    report("Baseline: numpy's lstsq on a ready matrix of that size", bare_fit_ms(len(many), len(truth)))
    with live_dashboard("bandfit", "Symmetric-top band fit") as screen:
        report(
            "From the loss control to the redrawn frame",
            redraw_ms(screen, "loss", ["robust", "squares"], "lines"),
            150,
        )
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    main()
