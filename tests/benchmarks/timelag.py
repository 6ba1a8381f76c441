"""Run with `uv run python tests/benchmarks/timelag.py`."""

import itertools
import math

from timing import live_dashboard, median_ms, redraw_ms, report, round_trip_ms

import spectrakit as sk
from spectrakit.analyses.timelag.methods.instrument import CHARGE_PER_U
from spectrakit.analyses.timelag.reading.instrument import instrument_of


def loop_of_1989(instrument, mz, lag):
    """One cell's peak in plain Python: 50 times by 100 positions, with velocities in steps of 500 m/s."""
    k = CHARGE_PER_U / mz
    a, spread = k * instrument.extraction / instrument.gap, float(instrument.velocity_spread(mz))

    def arrival(x, v):
        w, potential = math.sqrt(v * v + 2 * a * max(x - v * lag, 0)), instrument.extraction
        time = (w - v) / a
        for stage in instrument.stages:
            after = stage.potential if stage.kind == "gap" else potential
            faster = math.sqrt(w * w + 2 * k * (after - potential))
            time, w, potential = time + 2 * stage.length / (w + faster), faster, after
        return time

    centre, density = arrival(instrument.start, 0), []
    for step in range(50):
        time, total = centre * (1 + (step - 25) / 50 / mz), 0.0
        for score in (0.06 * (place - 50) for place in range(100)):
            x = instrument.start + score * instrument.start_sd
            times = [(v, arrival(x, v)) for v in range(-2000, 2001, 500)]
            for (v, one), (_, other) in itertools.pairwise(times):
                if (one - time) * (other - time) < 0:
                    total += math.exp(
                        -(score**2 + ((v + 500 * (time - one) / (other - one)) / spread) ** 2) / 2
                    )
        density.append(total)
    return density


def main():
    analysis, volts = sk.TimeLagMap(), itertools.cycle([79.0, 80.0])
    report("651 × 501 map with its plan", median_ms(lambda: analysis.update(extraction_v=next(volts))), 150)
    instrument = instrument_of(analysis.settings)
    report(
        "Baseline: one cell by a 1989-style loop", median_ms(lambda: loop_of_1989(instrument, 300, 2e-6), 5)
    )
    for name in ("maldi_linear", "maldi_reflectron"):
        report(f"The {name} map", median_ms(lambda name=name: sk.TimeLagMap.example(name).result, 3), 2000)
    wide = {"mz_range": [500, 100_000], "mz_step": 250}
    report(
        "MALDI from m/z 500 to 100,000",
        median_ms(lambda: sk.TimeLagMap.example("maldi_linear").update(**wide), 1),
        2000,
    )
    with live_dashboard("timelag", "Time-lag windows") as screen:
        report(
            "From the voltage slider to the redrawn frame",
            redraw_ms(screen, "extraction_v", ["ArrowLeft", "ArrowRight"], "map"),
            300,
        )
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    main()
