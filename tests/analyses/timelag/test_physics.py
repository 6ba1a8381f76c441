"""The closed forms against integration of the motion, Monte Carlo, and the focus conditions."""

import numpy as np
import pytest
from scipy.constants import atomic_mass, elementary_charge, k
from scipy.integrate import cumulative_trapezoid, solve_ivp

import spectrakit as sk
from spectrakit.analyses.timelag.methods import flight
from spectrakit.analyses.timelag.reading.instrument import instrument_of

pytestmark = pytest.mark.figures("Time lag: integration, Monte Carlo, foci and the fast map")

ONE_FIELD_MIRROR = {
    **{
        "lag_field_v": 0,
        "ramp_ns": 0,
        "source_gap_mm": 10,
        "start_mm": 5,
        "start_sd_mm": 0.5,
        "extraction_v": 1000,
    },
    "stages": [{"kind": "drift", "length_mm": 600}, {"kind": "mirror", "length_mm": 200, "potential_v": 700}],
}
TWO_STAGE_MIRROR = {
    "source_gap_mm": 8,
    "start_mm": 4,
    "start_sd_mm": 0.15,
    "extraction_v": 500,
    "charge": 2,
    "stages": [
        {"kind": "gap", "length_mm": 10, "potential_v": 3000},
        {"kind": "drift", "length_mm": 400},
        {"kind": "mirror", "length_mm": 15, "potential_v": 1900},
        {"kind": "mirror", "length_mm": 120, "potential_v": 1400},
        {"kind": "drift", "length_mm": 300},
    ],
}


def integrated(settings, mz, lag, x, v0):
    """The arrival time by Runge-Kutta, from one grid to the next."""
    per_volt, ramp, gap = (
        elementary_charge / (mz * atomic_mass),
        1e-9 * settings.ramp_ns,
        1e-3 * settings.source_gap_mm,
    )

    def potential(grid, t):
        final = [0, settings.extraction_v, *(stage.potential_v for stage in settings.stages)][grid]
        start = {1: settings.lag_field_v, 2: 0}.get(grid, final)
        return start + (final - start) * np.clip(t / ramp, 0, 1)

    def cross(t, z, v, end, acceleration):
        """Move until z rises through `end`, or falls back through zero."""
        events = [lambda _, y: y[0] - end, lambda _, y: y[0]]
        for event, direction in zip(events, (1, -1), strict=True):
            event.terminal, event.direction = True, direction
        for stop in [each for each in (0, ramp, 1e-3) if each > t]:
            path = solve_ivp(
                lambda t, y: [y[1], acceleration(t)],
                (t, stop),
                [z, v],
                "DOP853",
                events=events,
                rtol=1e-12,
                atol=1e-15,
                max_step=2e-8 if acceleration(stop) else np.inf,
            )
            t, (z, v) = path.t[-1], path.y[:, -1]
            if path.status == 1:
                return t, v
        raise AssertionError("the ion never left")

    t, v = cross(-lag, gap - x, v0, gap, lambda t: per_volt * potential(1, t) / gap)
    entered = []
    for grid, stage in enumerate(settings.stages, 2):
        length = 1e-3 * stage.length_mm
        if stage.kind == "gap":
            t, v = cross(
                t,
                0,
                v,
                length,
                lambda t, j=grid, d=length: per_volt * (potential(j, t) - potential(j - 1, t)) / d,
            )
        elif stage.kind == "mirror" and v > 0:
            field = per_volt * stage.potential_v / length
            t, v = cross(t, 1e-15, v, length, lambda _, field=field: -field)
            entered += [(length, field)] * bool(v > 0)
        elif stage.kind == "drift":
            for depth, field in reversed(entered):
                t, v = cross(t, 0, abs(v), depth, lambda _, field=field: field)
            entered, t, v = [], t + length / abs(v), abs(v)
    return t


@pytest.mark.parametrize(
    "changes",
    [{}, {"ramp_ns": 300}, {"ramp_ns": 3000}, TWO_STAGE_MIRROR],
    ids=["1989", "ramp", "slow ramp", "mirror"],
)
def test_flight_time_against_runge_kutta(changes):
    settings, random = sk.TimeLagMap(**changes).settings, np.random.default_rng(1989)
    for _ in range(4):
        ion = (
            random.uniform(50, 700),
            random.uniform(0, 2e-6),
            1e-3 * random.normal(settings.start_mm, 0.1),
            random.normal(0, 150),
        )
        assert flight.flight_time(instrument_of(settings), *ion).item() == pytest.approx(
            integrated(settings, *ion), rel=1e-8
        )


@pytest.mark.parametrize(
    ("changes", "mz", "lag_us", "tolerance"),
    [
        ({}, 500, 2.5, 2e-3),
        ({}, 700, 4.5, 2e-3),
        ({}, 18, 3.0, 2e-3),
        ({"detector_sd_ns": 8}, 300, 1.9, 2e-3),
        ({"extraction_v": 64.16}, 100, 0, 2e-3),
        (TWO_STAGE_MIRROR, 400, 0.5, 2e-3),
        (ONE_FIELD_MIRROR, 60, 3, 2e-3),
        ({"start_sd_mm": 1e-5}, 300, 1, 2e-3),
        pytest.param({"ramp_ns": 2000, "mz_range": [50, 52]}, 50, 0.2, 6e-3, marks=pytest.mark.slow),
    ],
)
def test_peak_against_monte_carlo(changes, mz, lag_us, tolerance):
    analysis, random, ions = sk.TimeLagMap(**changes), np.random.default_rng(1955), 600_000
    settings, lag = analysis.settings, 1e-6 * lag_us
    x = 1e-3 * random.normal(settings.start_mm, settings.start_sd_mm, ions)
    v0 = random.normal(0, np.sqrt(k * settings.temperature_k / (mz * settings.charge * atomic_mass)), ions)
    pull = elementary_charge / (mz * atomic_mass) * settings.lag_field_v / (1e-3 * settings.source_gap_mm)
    place = x - v0 * lag - pull * lag**2 / 2
    kept = (place > 0) & (place < 1e-3 * settings.source_gap_mm)
    arrivals = 1e6 * flight.flight_time(instrument_of(settings), mz, lag, x[kept], v0[kept])
    kept[kept] = np.isfinite(arrivals)
    arrivals = arrivals[np.isfinite(arrivals)]
    arrivals = np.sort(arrivals + random.normal(0, 1e-3 * settings.detector_sd_ns, kept.sum()))

    peak = analysis.peak(mz, lag_us)
    cumulative = cumulative_trapezoid(peak["density"], 1e3 * peak["time"], initial=0)
    assert np.abs(cumulative - np.searchsorted(arrivals, peak["time"]) / ions).max() < tolerance
    assert peak["transmission"].item() == pytest.approx(kept.mean(), abs=2e-3)


def position_slope(**settings):
    """∂T/∂x for an ion at rest, relative to T/x."""
    instrument = instrument_of(sk.TimeLagMap(ramp_ns=0, lag_field_v=0, **settings).settings)
    early, middle, late = flight.flight_time(
        instrument, 40, 0, instrument.start * (1 + np.array([-1e-5, 0, 1e-5])), 0
    )
    return (late - early) / 2e-5 / middle


def test_wiley_and_mclarens_space_focus():
    ratio = (2 * 32 + 12 * 128) / (2 * 32)
    focus = 2 * 2 * ratio**1.5 * (1 - 12 / (2 * (ratio + ratio**0.5)))

    def slope(drift):
        stages = [
            {"kind": "gap", "length_mm": 12, "potential_v": 128 + 12 * 128},
            {"kind": "drift", "length_mm": drift},
        ]
        return position_slope(source_gap_mm=4, extraction_v=128, stages=stages)

    assert abs(slope(focus)) < 1e-9 < 1e-5 < abs(slope(1.01 * focus))


def test_a_mirrors_energy_focus():
    depth = 300 * (1000 * 2 / 4) / 600

    def slope(drift):
        stages = [
            {"kind": "drift", "length_mm": drift},
            {"kind": "mirror", "length_mm": 300, "potential_v": 600},
        ]
        return position_slope(source_gap_mm=4, extraction_v=1000, stages=stages)

    assert abs(slope(2 * 2 + 4 * depth)) < 1e-9 < 1e-5 < abs(slope(2 * 2 + 4.04 * depth))


@pytest.mark.parametrize(
    ("example", "changes"),
    [
        ("erickson", {}),
        ("erickson", {"extraction_v": 66}),
        ("erickson", {"start_sd_mm": 0.01, "temperature_k": 1200}),
        ("erickson", {"detector_sd_ns": 5}),
        ("erickson", {"ramp_ns": 300, "mz_range": [50, 300]}),
        ("erickson", TWO_STAGE_MIRROR | {"mz_range": [200, 2000]}),
        pytest.param("erickson", ONE_FIELD_MIRROR, marks=pytest.mark.slow),
        ("maldi_linear", {}),
        pytest.param(
            "maldi_linear",
            {"mz_range": [500, 1e5], "mz_step": None, "lag_range_us": [0, 5]},
            marks=pytest.mark.slow,
        ),
        ("maldi_reflectron", {}),
    ],
)
def test_the_fast_map_against_direct_integration(example, changes):
    analysis = sk.TimeLagMap.example(example).replace(**changes)
    result = analysis.result
    # At an exact energy focus the peak is a spike with a cliff, whose valley is not smooth in mass.
    valley_tolerance = 0.01 if changes is ONE_FIELD_MIRROR else 0.003
    cells = np.argwhere(np.isfinite(result["relative_height"].values))
    for row, column in np.random.default_rng(0).choice(cells, 25):
        cell = result.isel(mz=row, lag=column)
        peak, best = (analysis.peak(cell["mz"].item(), cell[name].item()) for name in ("lag", "best_lag"))
        assert cell["relative_height"].item() == pytest.approx(
            (peak["height"] / best["height"]).item(), abs=1e-3
        )
        assert cell["valley"].item() == pytest.approx(
            peak["valley"].item(), abs=valley_tolerance if peak["valley"] < 0.3 else 0.03
        )
