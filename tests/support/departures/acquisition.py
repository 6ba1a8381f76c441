"""Synthetic signal-to-noise ratios, measured at six to twelve numbers of transients from 10 to 30,000."""

import numpy as np

import spectrakit as sk
from support.departures import Departure, Trial, Value


def _quadrature(transients, crossover):
    return (1 / transients + 1 / crossover) ** -0.5


def _trial(rng, law=_quadrature, *, stated_share=None, spoil=lambda measured, scatter: measured):
    """The ratios scatter by 1 to 8 %. Half of the tables state that, or all state `stated_share` of it."""
    transients = np.geomspace(10, 30_000, rng.integers(6, 13)).round()
    crossover = np.exp(rng.uniform(np.log(300), np.log(5000)))
    chosen = round(np.exp(rng.uniform(np.log(30), np.log(10_000))))
    scatter = 0.01 * 8 ** rng.random()
    true = 2 * law(transients, crossover)
    measured = spoil(true * np.exp(rng.normal(0, scatter, len(true))), scatter)
    table = {"transients": transients, "signal_to_noise": measured}
    if stated_share or rng.random() < 0.5:
        table["uncertainty"] = (stated_share or 1) * scatter * measured

    # The peak is so wide that no number of transients lowers it.
    plan = sk.AcquisitionPlan(table, transients=chosen, peak_width_s=30)
    result = plan.result
    value = Value(
        name="signal_to_noise",
        estimate=result["signal_to_noise"].item(),
        error=result["signal_to_noise_error"].item(),
        truth=2 * law(chosen, crossover),
    )
    return Trial(plan, [value])


def clean(rng):
    return _trial(rng)


def _flicker(rng, strength):
    """Part of the noise averages away more slowly, with a variance that falls as 1/√n."""
    share = 0.05 * 60**strength
    return _trial(rng, lambda n, crossover: (1 / n + share / np.sqrt(n * crossover) + 1 / crossover) ** -0.5)


def _other_power(rng, strength):
    power = 1 - 0.4 * strength
    return _trial(rng, lambda n, crossover: _quadrature(n**power, crossover**power))


def _noises_that_add(rng, strength):
    power = 2 - strength
    return _trial(rng, lambda n, crossover: (n ** (-power / 2) + crossover ** (-power / 2)) ** (-1 / power))


def _drift(rng, strength):
    """A random walk of the gain, whose variance grows with the length of the sum."""
    share = 0.05 * 200**strength
    return _trial(rng, lambda n, crossover: (1 / n + (1 + share * n / 30_000) / crossover) ** -0.5)


def _saturation(rng, strength):
    """The summing memory fills, and compresses the signal."""
    full = 100_000 / 20**strength
    return _trial(rng, lambda n, crossover: _quadrature(n, crossover) * np.tanh(n / full) / (n / full))


def _outlier(rng, strength):
    def spoil(measured, scatter):
        measured[rng.integers(len(measured))] *= (1.1 * 9**strength) ** rng.choice([-1, 1])
        return measured

    return _trial(rng, spoil=spoil)


def _understated(rng, strength):
    return _trial(rng, stated_share=0.8 / 16**strength)


_MISFIT = frozenset({"poor_fit"})
DEPARTURES = [
    Departure(
        "flicker noise", "5 to 300 % of the white noise's variance at the crossover", _flicker, _MISFIT
    ),
    Departure("another power", "S/N rises as n to the power 0.5 to 0.3", _other_power, _MISFIT),
    Departure("noises that add", "from quadrature to a plain sum", _noises_that_add, _MISFIT),
    Departure("drift", "0.05 to 10 times the repeating variance at 30,000", _drift, _MISFIT),
    Departure("saturation", "the memory fills at 100,000 to 5,000 transients", _saturation, _MISFIT),
    Departure("an outlier", "one ratio is 1.1 to 10 times too high or low", _outlier, _MISFIT),
    Departure("understated uncertainty", "0.8 to 0.05 of the true scatter", _understated),
]
