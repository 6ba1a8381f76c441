"""Synthetic efficiency curves of an ion at 12 eV and of argon, from a sum over the electrons' energies."""

import numpy as np

import spectrakit as sk
from support.departures import Departure, Trial, Value

TRUTH = 12.0
ARGON = 15.7596
#: Each curve's energies, less its onset.
EXCESS = np.arange(-2.5, 3.55, 0.1)
#: The electrons' extra energies.
EXTRA = np.arange(-2, 5, 0.005)
MISFIT = frozenset({"residuals_in_waves", "window_dependence"})


def filament(kt):
    return np.maximum(EXTRA, 0) * np.exp(-EXTRA / kt)


def monochromator(fwhm):
    return np.exp(-4 * np.log(2) * (EXTRA / fwhm) ** 2)


def between(low, high, strength):
    return low * (high / low) ** strength


class Scan:
    """One experiment: a source, the offset of its scale, and two curves of 3,000 to 30,000 counts."""

    def __init__(self, rng, electrons=None, exponent=None):
        self.rng = rng
        self.electrons = filament(0.2) if electrons is None else electrons
        self.exponent = exponent or rng.uniform(1.1, 1.8)
        self.offset = rng.uniform(-1, 1)
        self.excess = EXCESS + rng.uniform(-0.05, 0.05)
        self.ion = 5 + between(3e3, 3e4, rng.random()) * self.rise(self.exponent)
        self.argon = 5 + between(3e3, 3e4, rng.random()) * self.rise(1.127)

    def rise(self, exponent, delay=0.0):
        """A blurred power law that starts `delay` above the onset. Without that, it would end at 1."""

        def blurred(excess):
            return np.maximum(excess[:, None] + EXTRA, 0) ** exponent @ self.electrons

        return blurred(self.excess - delay) / blurred(self.excess[-1:])

    def counted(self, expected):
        return self.rng.poisson(np.maximum(expected, 0)) * 1.0

    def trial(self, measure=None, truth=TRUTH):
        measure = measure or self.counted
        energy = self.excess + self.offset
        analysis = sk.AppearanceEnergy(
            {"energy": TRUTH + energy, "signal": measure(self.ion)},
            {"energy": ARGON + energy, "signal": measure(self.argon)},
            reference_gas="Ar",
        )
        result = analysis.result
        # The headline states both.
        window = np.nan_to_num(result["appearance_energy_systematic"].item())
        error = np.hypot(result["appearance_energy_error"].item(), window)
        return Trial(analysis, [Value("appearance energy", result["appearance_energy"].item(), error, truth)])


def clean(rng):
    return Scan(rng).trial()


def gaussian_spread(rng, strength):
    return Scan(rng, monochromator(between(0.05, 1, strength))).trial()


def other_temperature(rng, strength):
    return Scan(rng, filament(0.2 * between(1.05, 2, strength) ** rng.choice([-1, 1]))).trial()


def mixed_spread(rng, strength):
    """The drop of potential along a filament smears its thermal spread evenly."""
    steps = round(between(0.1, 1.5, strength) / 0.005)
    return Scan(rng, np.convolve(filament(0.2), np.ones(steps), "same")).trial()


def sloping_background(rng, strength):
    scan = Scan(rng)
    scan.ion += between(0.001, 0.1, strength) * scan.ion[-1] * np.linspace(0, 1, len(EXCESS))
    return scan.trial()


def higher_onset(rng, strength):
    scan = Scan(rng)
    scan.ion += between(0.05, 3, strength) * scan.ion[-1] * scan.rise(scan.exponent, rng.uniform(0.5, 2.5))
    return scan.trial()


def slow_foot(rng, strength):
    """A weak process starts lower, and its onset is the ion's appearance energy."""
    scan = Scan(rng)
    lead = rng.uniform(0.5, 1.5)
    scan.ion += between(0.005, 0.2, strength) * scan.ion[-1] * scan.rise(scan.exponent, -lead)
    return scan.trial(truth=TRUTH - lead)


def drift(rng, strength):
    scan = Scan(rng)
    scan.ion *= 1 + rng.choice([-1, 1]) * between(0.02, 0.5, strength) * np.linspace(0, 1, len(EXCESS))
    return scan.trial()


def dead_time(rng, strength):
    scan = Scan(rng)
    loss = between(0.01, 0.4, strength)
    per_count = loss / (1 - loss) / max(scan.ion[-1], scan.argon[-1])
    return scan.trial(lambda expected: scan.counted(expected / (1 + per_count * expected)))


def steep_law(rng, strength):
    return Scan(rng, exponent=2 + 1.5 * strength).trial()


def time_constant(rng, strength):
    """A slow amplifier remembers its last reading, noise and all."""
    scan = Scan(rng)
    memory = 0.1 + 0.7 * strength

    def measure(expected):
        signal = scan.counted(expected)
        for step in range(1, len(signal)):
            signal[step] += memory * (signal[step - 1] - signal[step])
        return signal

    return scan.trial(measure)


def flicker(rng, strength):
    """The emission current wanders, with a memory of about five steps."""
    scan = Scan(rng)

    def measure(expected):
        wander = rng.normal(size=len(expected))
        for step in range(1, len(wander)):
            wander[step] = 0.8 * wander[step - 1] + 0.6 * wander[step]
        return scan.counted(expected * (1 + between(0.003, 0.1, strength) * wander))

    return scan.trial(measure)


SECOND = MISFIT | {"second_onset"}
DEPARTURES = [
    Departure("Gaussian spread", "a FWHM of 0.05 to 1 eV", gaussian_spread),
    Departure("another temperature", "kT off by a factor of 1.05 to 2", other_temperature),
    Departure("mixed spread", "a drop of 0.1 to 1.5 V along the filament", mixed_spread, MISFIT),
    Departure("sloping background", "rising by 0.1 to 10 % of the top", sloping_background, SECOND),
    Departure("higher onset", "0.05 to 3 times as strong, 0.5 to 2.5 eV above", higher_onset, SECOND),
    Departure(
        "slow foot",
        "an onset 0.5 to 20 % as strong, 0.5 to 1.5 eV below",
        slow_foot,
        SECOND,
        known_gap="A weak onset hides in a filament's tail, and the answer is then near the strong one.",
    ),
    Departure("drift", "the ion's signal changes by 2 to 50 % over the scan", drift, MISFIT),
    Departure("dead time", "1 to 40 % of the counts lost at the top", dead_time, MISFIT),
    Departure("steep law", "an exponent of 2 to 3.5", steep_law),
    Departure("time constant", "each reading keeps 10 to 80 % of the last", time_constant, MISFIT),
    Departure("flicker", "the emission wanders by 0.3 to 10 %", flicker, MISFIT),
]
