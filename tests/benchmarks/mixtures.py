"""Mixtures beside pyMCR. Run with `uv run --group benchmark python tests/benchmarks/mixtures.py`."""

import itertools
import logging

import numpy as np
from pymcr.mcr import McrAR
from timing import figure, live_dashboard, median_ms, redraw_ms, report, round_trip_ms, run_parts

import spectrakit as sk
from spectrakit.analyses.mixtures.methods.blind.alternating import Constraints, alternating_least_squares
from spectrakit.core.threads import one_thread
from support import public_file
from support.mixtures import problem, worst_angle

logging.disable()


def simplisma(data, count):
    """Windig and Guilment's purest channels, which pyMCR needs as its start."""
    mean, sd = data.mean(axis=0), data.std(axis=0)
    offset = 0.03 * mean.max()
    unit = data / np.sqrt(len(data) * (mean**2 + (sd + offset) ** 2))
    picked = []
    for _ in range(count):
        rest = unit - unit[:, picked] @ np.linalg.lstsq(unit[:, picked], unit)[0] if picked else unit
        picked.append(np.argmax(sd / (mean + offset) * np.sum(rest**2, axis=0)))
    return np.maximum(data[:, picked], 0)


def by_peer(data, count):
    peer = McrAR()
    peer.fit(data.values, C=simplisma(data.values, count))
    return peer.ST_opt_


def accuracy():
    ways = {
        "ours": lambda data, count: sk.MixtureResolution(data, n_components=count).result["spectrum"],
        "pyMCR": by_peer,
    }
    for kind, counts, target in (("mixtures", 1e6, 2.5), ("mixtures", 1e4, None), ("coelution", 1e5, 5)):
        problems = [problem(kind, counts, seed) for seed in range(300)]
        for name, resolve in ways.items():
            median, high = np.percentile(
                [worst_angle(resolve(data, len(true)), true) for data, true in problems], [50, 90]
            )
            what = f"{kind} at {counts:.0e} counts, {name}: median {median:.2f}°, 90th percentile"
            figure(what, high, at_most=target if name == "ours" else None)


def one_sweep():
    random = np.random.default_rng(0)
    c, s = random.random((10_000, 5)) ** 4, random.random((500, 5)) ** 4
    data = c @ s.T + random.normal(0, 0.01, (10_000, 500))

    def peer():
        McrAR(c_regr="NNLS", st_regr="NNLS", max_iter=1).fit(data, C=c)

    with one_thread():
        report(
            "One sweep on 10,000 × 500",
            ours := median_ms(lambda: alternating_least_squares(data, c, s, 1, Constraints()), 9),
        )
        report("Peer: pyMCR with NNLS", theirs := median_ms(peer, 3))
    figure("  Times as fast", theirs / ours, at_least=5)


def window():
    files = (
        public_file("mixtures", name)
        for name in ("gcmstools_datasample1.cdf", "massbank_volatiles_ei_NC.msp")
    )
    run, ends = sk.MixtureResolution(next(files), library=next(files)), itertools.cycle([194, 195])
    report(
        "A GC-MS window, with its library search",
        median_ms(lambda: run.update(window_s=[176, next(ends)])),
        100,
    )
    part = sk.read_run(run.inputs["spectra"].file.path).sel(time=slice(176, 194))
    report("Peer: pyMCR, given the number of components", median_ms(lambda: by_peer(part, 3)))
    with live_dashboard("mixtures", "Mixture resolution") as screen:
        report(
            "From a control to the redrawn frame",
            redraw_ms(screen, "estimator", ["als", "auto"], "sticks", 11),
        )
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    run_parts(accuracy, one_sweep, window)
