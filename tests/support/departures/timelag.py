"""Best lags of a synthetic two-stage flight tube, found by flying ions, and read with 2 % scatter.

The tube is Wiley and McLaren's, with a thermal source.
"""

import functools

import numpy as np
from scipy.interpolate import CubicSpline

import spectrakit as sk
from support.departures import Departure, Trial, Value

MZ = np.array([69.0, 100, 131, 181, 219, 264, 331, 414])
MAPPED = 4
SCATTER = 0.02
TRUE_V = 300.0
FINAL_V = 3000.0
GAP = 5e-3
START = 2.5e-3
START_SD = 1e-4
SECOND_GAP = 0.012
DRIFT = 0.6
TEMPERATURE = 500
DETECTOR_SD = 2e-9
COULOMB_PER_KG = 9.648533e7
BOLTZMANN_PER_KG = 8314.46


def flight_time(mz, distance, velocity):
    """From the pulse to the detector, by uniform acceleration in each gap."""
    charge = COULOMB_PER_KG / mz
    first = charge * TRUE_V / GAP
    second = charge * (FINAL_V - TRUE_V) / SECOND_GAP
    at_grid = np.sqrt(velocity**2 + 2 * first * distance)
    final = np.sqrt(at_grid**2 + 2 * second * SECOND_GAP)
    return (at_grid - velocity) / first + (final - at_grid) / second + DRIFT / final


def peak_height(mz, lag):
    score = np.linspace(-4, 4, 41)
    weight = np.exp(-(score[:, None] ** 2 + score**2) / 2).ravel()
    velocity = score * np.sqrt(BOLTZMANN_PER_KG * TEMPERATURE / mz)
    distance = START + START_SD * score[:, None] - velocity * lag
    time = flight_time(mz, distance, velocity).ravel()
    clock = flight_time(mz, START, 0) + DETECTOR_SD * np.linspace(-1, 1, 7)
    signal = np.exp(-(((clock[:, None] - time) / DETECTOR_SD) ** 2) / 2) @ weight
    return CubicSpline(np.arange(7), signal)(np.linspace(0, 6, 200)).max()


@functools.cache
def true_lags():
    """In µs, for each of `MZ`."""
    best = []
    for mz in MZ:
        lags = np.sqrt(mz) * np.linspace(0.01, 0.07, 13)
        heights = [peak_height(mz, 1e-6 * lag) for lag in lags]
        fine = np.linspace(lags[0], lags[-1], 5000)
        best.append(fine[np.argmax(CubicSpline(lags, heights)(fine))])
    return np.array(best)


def analysed(lag, extraction_v=TRUE_V, drift=DRIFT):
    return sk.TimeLagMap(
        measured_lags={"mz": MZ, "lag": lag},
        extraction_v=extraction_v,
        source_gap_mm=1e3 * GAP,
        start_mm=1e3 * START,
        start_sd_mm=1e3 * START_SD,
        temperature_k=TEMPERATURE,
        lag_field_v=0,
        ramp_ns=0,
        detector_sd_ns=1e9 * DETECTOR_SD,
        stages=[
            {"kind": "gap", "length_mm": 1e3 * SECOND_GAP, "potential_v": FINAL_V},
            {"kind": "drift", "length_mm": 1e3 * drift},
        ],
        mz_range=[MZ[MAPPED], MZ[MAPPED] + 2],
        lag_range_us=[0, 2],
        max_valley="off",
    )


def between(low, high, strength):
    return low * (high / low) ** strength


def read_lags(rng, scatter=SCATTER):
    return true_lags() * np.exp(rng.normal(0, scatter, len(MZ)))


def fitted_pulse(result):
    return Value(
        "extraction_v", result["effective_value"].item(), result["effective_value_error"].item(), TRUE_V
    )


def best_lag(result):
    return Value(
        "best lag", result["best_lag"].values[0], result["best_lag_error"].values[0], true_lags()[MAPPED]
    )


def checked(analysis, *values):
    return Trial(analysis, [value(analysis.result) for value in values])


def clean(rng):
    return checked(analysed(read_lags(rng)), fitted_pulse, best_lag)


def trigger_delay(rng, strength):
    delay = rng.choice([-1, 1]) * between(0.005, 0.3, strength)
    return checked(analysed(read_lags(rng) - delay), fitted_pulse)


def misread_lag(rng, strength):
    lag = read_lags(rng)
    lag[rng.integers(len(MZ))] *= (1 + between(0.04, 1, strength)) ** rng.choice([-1, 1])
    return checked(analysed(lag), fitted_pulse)


def scatter(rng, strength):
    return checked(analysed(read_lags(rng, between(0.03, 0.3, strength))), fitted_pulse)


def wrong_voltage(rng, strength):
    nominal = TRUE_V * (1 + rng.choice([-1, 1]) * between(0.003, 0.15, strength))
    return checked(analysed(read_lags(rng), extraction_v=nominal), fitted_pulse, best_lag)


def wrong_length(rng, strength):
    """The fitted pulse then makes up for the length, so only the map's lag has a truth."""
    nominal = DRIFT * (1 + rng.choice([-1, 1]) * between(0.005, 0.3, strength))
    return checked(analysed(read_lags(rng), drift=nominal), best_lag)


MISFIT = frozenset({"poor_fit", "fit_failed"})
WRONG_SETTINGS = frozenset({"map_misses_lags", "fit_failed"})
DEPARTURES = [
    Departure("a delay in the trigger", "5 to 300 ns", trigger_delay, frozenset({"trigger_delay"})),
    Departure("a misread lag", "one of eight, by 4 to 100 %", misread_lag, MISFIT | {"lag_outlier"}),
    Departure("scatter", "3 to 30 % of each lag", scatter, MISFIT),
    Departure("a wrong voltage", "the pulse, by 0.3 to 15 %", wrong_voltage, WRONG_SETTINGS),
    Departure("a wrong length", "the drift tube, by 0.5 to 30 %", wrong_length, WRONG_SETTINGS),
]
