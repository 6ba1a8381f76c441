"""A synthetic flight tube with 8 to 40 references from m/z 60 to 900, and positions good to 3 ppm."""

import numpy as np

import spectrakit as sk
from support.departures import Departure, Trial, Value

NOISE_PPM = 3
LIGHTEST = 60
HEAVIEST = 900
UNKNOWNS = 3
FALSE_REFERENCES = frozenset({"outliers", "too_many_outliers"})


def between(low, high, strength):
    return low * (high / low) ** strength


def flight_time(mz):
    return 0.2 + 1.7 * np.sqrt(mz)


def masses(rng):
    """The unknowns, and then the references in rising order."""
    count = rng.integers(8, 41)
    references = np.linspace(LIGHTEST, HEAVIEST, count) + rng.uniform(-200, 200, count) / count
    return np.concatenate([rng.uniform(references[0], references[-1], UNKNOWNS), references])


def noise(rng, mz):
    return rng.normal(0, NOISE_PPM, len(mz))


def checked(analysis, truth):
    result = analysis.result
    flags = result["flag"].values
    values = [
        Value(f"m/z {mz:.1f}", result["mz"].values[row], result["mz_error"].values[row], mz, bool(flags[row]))
        for row, mz in enumerate(truth)
    ]
    return Trial(analysis, values)


def calibrated(mz, error_ppm, **columns):
    """The peak list holds the references' peaks too, as it does with an internal calibrant."""
    time = flight_time(mz * (1 + 1e-6 * error_ppm))
    references = {"time (us)": time[UNKNOWNS:], "mz": mz[UNKNOWNS:]}
    return checked(sk.MassCalibration({"time (us)": time, **columns}, references), mz[:UNKNOWNS])


def intensities(rng, mz):
    """Over three decades, with the references among the upper two."""
    is_reference = np.arange(len(mz)) >= UNKNOWNS
    return 10 ** rng.uniform(np.where(is_reference, 3, 2), 5)


def clean(rng):
    mz = masses(rng)
    return calibrated(mz, noise(rng, mz), intensity=intensities(rng, mz))


def wrong_reference(rng, strength):
    mz = masses(rng)
    error = noise(rng, mz)
    error[rng.integers(UNKNOWNS, len(mz))] += rng.choice([-1, 1]) * between(6, 1000, strength)
    return calibrated(mz, error)


def blended_references(rng, strength):
    mz = masses(rng)
    error = noise(rng, mz)
    blended = rng.choice(np.arange(UNKNOWNS, len(mz)), (len(mz) - UNKNOWNS) // 4, replace=False)
    error[blended] += between(6, 200, strength) * rng.uniform(0.5, 1, len(blended))
    return calibrated(mz, error)


def ripple(rng, strength):
    mz = masses(rng)
    time = flight_time(mz)
    phase = 2 * np.pi * (between(2, 30, rng.uniform()) * time / np.ptp(time) + rng.uniform())
    return calibrated(mz, noise(rng, mz) + between(2, 200, strength) * np.sin(phase))


def wrong_law(rng, strength):
    """A term in m, and one that grows towards light ions, as delayed extraction gives."""
    mz = masses(rng)
    bend = np.sqrt(mz / HEAVIEST) + rng.uniform(-1, 1) * LIGHTEST / mz
    return calibrated(mz, noise(rng, mz) + between(10, 10_000, strength) * bend)


def gap(rng, strength):
    """The unknowns lie in a stretch without references, on a scale that wanders by 20 ppm."""
    mz = masses(rng)
    width = (0.1 + 0.5 * strength) * (HEAVIEST - LIGHTEST)
    start = rng.uniform(LIGHTEST + 50, HEAVIEST - 50 - width)
    references = mz[UNKNOWNS:]
    references = references[(references < start) | (references > start + width)]
    mz = np.concatenate([rng.uniform(start, start + width, UNKNOWNS), references])
    wander = 20 * np.sin(mz / rng.uniform(60, 200) + rng.uniform(0, 2 * np.pi))
    return calibrated(mz, noise(rng, mz) + wander)


def heavy_tails(rng, strength):
    mz = masses(rng)
    return calibrated(mz, NOISE_PPM * rng.standard_t(between(10, 2, strength), len(mz)))


def noisy_weak_peaks(rng, strength):
    """Counting noise adds to the position's error, as 1/√intensity."""
    mz = masses(rng)
    intensity = intensities(rng, mz)
    counting_ppm = between(3, 100, strength) * np.sqrt(100 / intensity)
    return calibrated(mz, noise(rng, mz) + rng.normal(0, counting_ppm), intensity=intensity)


def early_strong_peaks(rng, strength):
    """A detector's dead time moves a peak forward in proportion to its intensity."""
    mz = masses(rng)
    intensity = intensities(rng, mz)
    shift = between(3, 200, strength) * intensity / 1e5
    return calibrated(mz, noise(rng, mz) - shift, intensity=intensity)


def drift_with_a_lock(rng, strength):
    """Between the references and the sample, the voltage drifts and so does the trigger."""
    mz = masses(rng)
    lock_mz = 556.2766
    sample_mz = np.append(mz[:UNKNOWNS], lock_mz)
    trigger_share = rng.uniform(0, 0.5)
    drift = between(3, 150, strength) * (1 - trigger_share + trigger_share * np.sqrt(lock_mz / sample_mz))
    sample = flight_time(sample_mz * (1 + 1e-6 * (noise(rng, sample_mz) + rng.choice([-1, 1]) * drift)))
    known = mz[UNKNOWNS:]
    references = {"time (us)": flight_time(known * (1 + 1e-6 * noise(rng, known))), "mz": known}
    analysis = sk.MassCalibration({"time (us)": sample}, references, lock_masses=[lock_mz])
    return checked(analysis, mz[:UNKNOWNS])


DEPARTURES = [
    Departure("a wrong reference", "any one, by 6 to 1,000 ppm", wrong_reference, FALSE_REFERENCES),
    Departure("blended references", "a quarter, by 6 to 200 ppm", blended_references, FALSE_REFERENCES),
    Departure("ripple", "2 to 200 ppm, with 2 to 30 periods", ripple),
    Departure("a wrong law", "bent by 10 to 10,000 ppm", wrong_law, frozenset({"poor_fit"})),
    Departure("a gap in the references", "10 to 60 % of the range", gap, frozenset({"reference_gap"})),
    Departure("heavy tails", "Student's t with 10 to 2 degrees of freedom", heavy_tails),
    Departure("noisy weak peaks", "3 to 100 ppm for the weakest", noisy_weak_peaks),
    Departure("early strong peaks", "3 to 200 ppm for the strongest", early_strong_peaks),
    Departure("drift, with one lock mass", "3 to 150 ppm, up to half from the trigger", drift_with_a_lock),
]
