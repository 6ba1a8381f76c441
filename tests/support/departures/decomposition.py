"""Synthetic ICP-MS spectra from barium to gadolinium. The values are the amounts of Ba, Nd and Eu."""

import numpy as np

import spectrakit as sk
from support.departures import Departure, Trial, Value

MASSES = np.arange(134, 161)
# fmt: off
BARIUM = {130: 0.00106, 132: 0.00101, 134: 0.02417, 135: 0.06592, 136: 0.07854, 137: 0.11232, 138: 0.71698}
CERIUM = {136: 0.00185, 138: 0.00251, 140: 0.8845, 142: 0.11114}
PATTERNS = {
    "Ba": BARIUM,
    "La": {138: 0.00089, 139: 0.99911},
    "Ce": CERIUM,
    "Pr": {141: 1.0},
    "Nd": {142: 0.27152, 143: 0.12174, 144: 0.23798, 145: 0.08293, 146: 0.17189, 148: 0.05756, 150: 0.05638},
    "Sm": {144: 0.0307, 147: 0.1499, 148: 0.1124, 149: 0.1382, 150: 0.0738, 152: 0.2675, 154: 0.2275},
    "Eu": {151: 0.4781, 153: 0.5219},
    "Gd": {152: 0.002, 154: 0.0218, 155: 0.148, 156: 0.2047, 157: 0.1565, 158: 0.2484, 160: 0.2186},
    "BaO": {mass + 16: abundance for mass, abundance in BARIUM.items()},
}
#: Roughly a shale's, with 0.2 % of the barium as oxide.
AMOUNTS = {"Ba": 1e6, "La": 6e4, "Ce": 1.2e5, "Pr": 1.4e4, "Nd": 5e4, "Sm": 1e4, "Eu": 2e3, "Gd": 8e3,
           "BaO": 2e3}
# fmt: on
MISFIT = frozenset({"failing_masses", "poor_fit"})


def drawn_amounts(rng):
    brightness = 10 ** rng.uniform(-1, 1)
    return {name: brightness * amount * rng.lognormal(0, 0.3) for name, amount in AMOUNTS.items()}


def signal(pattern, amount, bias=0.0):
    weights = {mass: abundance * mass**bias for mass, abundance in pattern.items()}
    return amount * np.array([weights.get(mass, 0) for mass in MASSES.tolist()]) / sum(weights.values())


def expected_counts(amounts, bias=0.0, patterns=PATTERNS):
    return sum(signal(patterns[name], amount, bias) for name, amount in amounts.items())


def trial(rng, expected, amounts):
    analysis = sk.Decomposition({"mz": MASSES, "counts": rng.poisson(expected)}, components=list(amounts))
    values = []
    for name in ("Ba", "Nd", "Eu"):
        row = analysis.result.sel(component=name)
        values.append(Value(name, row["amount"].item(), row["amount_error"].item(), amounts[name]))
    return Trial(analysis, values)


def clean(rng):
    amounts = drawn_amounts(rng)
    return trial(rng, expected_counts(amounts), amounts)


def mass_bias(rng, strength):
    amounts = drawn_amounts(rng)
    return trial(rng, expected_counts(amounts, bias=0.1 + 2.4 * strength), amounts)


def unlisted_interference(rng, strength):
    amounts = drawn_amounts(rng)
    hydroxide = {mass + 17: abundance for mass, abundance in BARIUM.items()}
    interference = signal(hydroxide, amounts["Ba"] * 10 ** (3 * strength - 5))
    return trial(rng, expected_counts(amounts) + interference, amounts)


def dead_time(rng, strength):
    amounts = drawn_amounts(rng)
    expected = expected_counts(amounts)
    busy_share = 0.005 * 100**strength * expected / expected.max()
    return trial(rng, expected / (1 + busy_share), amounts)


def flicker(rng, strength):
    amounts = drawn_amounts(rng)
    return trial(rng, expected_counts(amounts) * rng.lognormal(0, 0.005 * 20**strength, len(MASSES)), amounts)


def background(rng, strength):
    amounts = drawn_amounts(rng)
    return trial(rng, expected_counts(amounts) + amounts["Eu"] * 10 ** (3 * strength - 3), amounts)


def spiked_isotope(rng, strength):
    amounts = drawn_amounts(rng)
    spike = amounts["Nd"] * 10 ** (2.5 * strength - 2.5)
    expected = expected_counts(amounts) + signal({145: 1.0}, spike)
    return trial(rng, expected, amounts | {"Nd": amounts["Nd"] + spike})


def tails(rng, strength):
    amounts = drawn_amounts(rng)
    share = 10 ** (3.5 * strength - 5)
    return trial(rng, np.convolve(expected_counts(amounts), [share, 1, share / 3], "same"), amounts)


def pure_noise(rng, strength):
    analysis = sk.Decomposition({"mz": MASSES, "counts": rng.poisson(10 ** (5 * strength - 1), len(MASSES))})
    elements = set(analysis.result["component"].values) - {"background"}
    return Trial(analysis, [Value("elements", len(elements), 0, 0)])


DEPARTURES = [
    Departure("mass bias", "β from 0.1 to 2.5", mass_bias, frozenset({"mass_bias_matters"})),
    Departure("unlisted interference", "BaOH at 0.001 to 1 % of Ba", unlisted_interference, MISFIT),
    Departure("dead time", "0.5 to 33 % of the tallest peak is lost", dead_time, MISFIT),
    Departure("flicker noise", "0.5 to 10 % of each peak", flicker, MISFIT),
    Departure("background", "0.1 to 100 % of Eu at every mass", background, MISFIT),
    Departure("non-natural abundances", "a spike of Nd-145, 0.3 to 100 % of Nd", spiked_isotope, MISFIT),
    Departure("tails of neighbours", "0.001 to 3 % of a peak on the mass below", tails, MISFIT),
    Departure("pure noise", "0.1 to 10,000 counts at each mass", pure_noise),
]
