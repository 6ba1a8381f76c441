"""Synthetic profile spectra: eight lone peaks, 20 to 1,000 times the noise high and 8 to 16 samples wide."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.stats import exponnorm

import spectrakit as sk
from support.departures import Departure, Trial, Value

GAUSSIAN_AREA = np.sqrt(np.pi / (4 * np.log(2)))
COUNT = 8
#: In FWHM, which is the unit of x.
SPACING = 25


@dataclass
class Scene:
    """`u` is x less each centre, with the shape (samples, peaks). The noise has a standard deviation of 1."""

    x: np.ndarray
    u: np.ndarray
    centres: np.ndarray
    heights: np.ndarray
    noise: np.ndarray

    @property
    def signal(self):
        return gaussian(self.u) @ self.heights

    @property
    def tallest(self):
        return self.heights.argmax()


def gaussian(u):
    return np.exp(-4 * np.log(2) * np.minimum(u**2, 100))


def scene_of(rng):
    x = 100 + np.arange(0, SPACING * (COUNT + 1), 1 / rng.uniform(8, 16))
    centres = 100 + SPACING * np.arange(1, COUNT + 1) + rng.uniform(-5, 5, COUNT)
    heights = 20 * 50 ** rng.random(COUNT)
    return Scene(x, x[:, None] - centres, centres, heights, rng.normal(0, 1, len(x)))


def judged(scene, y, kept=slice(None), unit_area=GAUSSIAN_AREA, is_symmetric=True):
    """The number of peaks, the areas of the tallest and of a middling one, and the tallest one's position."""
    analysis = sk.PeakShapes({"x": scene.x[kept], "intensity": y[kept]})
    result = analysis.result
    values = [Value("peaks", result.sizes["peak"], 0, COUNT)]
    if not result.sizes["peak"]:
        return Trial(analysis, values)

    def value(name, peak, truth):
        row = result.sel(position=scene.centres[peak], method="nearest")
        return Value(name, row[name].item(), row[f"{name}_error"].item(), truth, bool(row["flag"].item()))

    for peak in (scene.tallest, np.argsort(scene.heights)[COUNT // 2]):
        values.append(value("area", peak, unit_area * scene.heights[peak]))
    if is_symmetric:
        values.append(value("position", scene.tallest, scene.centres[scene.tallest]))
    return Trial(analysis, values)


def clean(rng):
    scene = scene_of(rng)
    if rng.random() < 0.5:
        return judged(scene, 10 + scene.signal + scene.noise)
    scene.heights *= 5
    return judged(scene, rng.poisson(4 + scene.signal))


def exponential_tail(rng, strength):
    scene = scene_of(rng)
    tail = 0.3 + 2.7 * strength
    grid = np.linspace(-5, 15, 2001)
    curve = exponnorm.pdf(grid, tail)
    fwhm = np.ptp(grid[curve > curve.max() / 2])
    shapes = exponnorm.pdf(grid[curve.argmax()] + fwhm * scene.u, tail) / curve.max()
    y = shapes @ scene.heights + scene.noise
    return judged(scene, y, unit_area=1 / (fwhm * curve.max()), is_symmetric=False)


def lorentzian_wings(rng, strength):
    scene = scene_of(rng)
    share = 0.02 * 50**strength
    shapes = share / (1 + 4 * scene.u**2) + (1 - share) * gaussian(scene.u)
    unit_area = share * np.pi / 2 + (1 - share) * GAUSSIAN_AREA
    return judged(scene, shapes @ scene.heights + scene.noise, unit_area=unit_area)


def clipping(rng, strength):
    scene = scene_of(rng)
    ceiling = (0.98 - 0.68 * strength) * scene.heights.max()
    return judged(scene, np.minimum(scene.signal + scene.noise, ceiling))


def dead_time(rng, strength):
    scene = scene_of(rng)
    loss = 0.01 * 50**strength
    y = scene.signal / (1 + loss / (1 - loss) * scene.signal / scene.heights.max())
    return judged(scene, y + scene.noise)


def correlated_noise(rng, strength):
    scene = scene_of(rng)
    memory = np.exp(-(scene.x[1] - scene.x[0]) / (0.05 * 60**strength))
    return judged(scene, scene.signal + lfilter([np.sqrt(1 - memory**2)], [1, -memory], scene.noise))


def ripple(rng, strength):
    scene = scene_of(rng)
    phase = 2 * np.pi * (scene.x / rng.uniform(3, 30) + rng.random())
    return judged(scene, scene.signal + scene.noise + 0.2 * 15**strength * np.sin(phase))


def hump(rng, strength):
    scene = scene_of(rng)
    under = 100**strength * gaussian((scene.x - rng.uniform(150, 275)) / rng.uniform(30, 100))
    return judged(scene, scene.signal + scene.noise + under)


def threshold(rng, strength):
    scene = scene_of(rng)
    y = scene.signal + scene.noise
    is_stored = y > 2 + 10 * strength
    if rng.random() < 0.5:
        return judged(scene, y * is_stored)
    return judged(scene, y, kept=is_stored)


def missing_samples(rng, strength):
    scene = scene_of(rng)
    middle = scene.centres[scene.tallest] + rng.uniform(-0.7, 0.7)
    kept = abs(scene.x - middle) > (0.1 + 0.7 * strength) / 2
    return judged(scene, 10 + scene.signal + scene.noise, kept=kept)


def shoulder(rng, strength):
    scene = scene_of(rng)
    distance = rng.choice([-1, 1]) * rng.uniform(0.4, 0.9)
    height = 0.02 * 25**strength * scene.heights.max()
    return judged(scene, scene.signal + scene.noise + height * gaussian(scene.u[:, scene.tallest] - distance))


def pure_noise(rng, strength):
    size = int(200 * 250**strength)
    y = rng.normal(0, 1, size) if rng.random() < 0.5 else rng.poisson(10 ** rng.uniform(-2, 3), size)
    analysis = sk.PeakShapes({"x": 100 + 0.01 * np.arange(size), "intensity": y})
    return Trial(analysis, [Value("peaks", analysis.result.sizes["peak"], 0, 0)])


DEPARTURES = [
    Departure("exponential tail", "0.3 to 3 σ long", exponential_tail, frozenset({"area_biased"})),
    Departure("Lorentzian wings", "2 to 100 % of the height", lorentzian_wings, frozenset({"area_biased"})),
    Departure("clipping", "at 98 to 30 % of the tallest peak", clipping, frozenset({"clipped"})),
    Departure(
        "dead time",
        "the tallest top loses 1 to 50 %",
        dead_time,
        frozenset({"broadened"}),
        known_gap="A loss of a few per cent hardly widens a peak, yet exceeds a tall peak's error.",
    ),
    Departure("correlated noise", "over 0.05 to 3 FWHM", correlated_noise),
    Departure("ripple", "0.2 to 3 times the noise, with a period of 3 to 30 FWHM", ripple),
    Departure("hump in the baseline", "1 to 100 times the noise, 30 to 100 FWHM wide", hump),
    Departure("threshold", "2 to 12 times the noise", threshold, frozenset({"thresholded"})),
    Departure(
        "missing samples", "0.1 to 0.8 FWHM of a peak", missing_samples, frozenset({"missing_samples"})
    ),
    Departure(
        "shoulder",
        "2 to 50 % high, 0.4 to 0.9 FWHM away",
        shoulder,
        frozenset({"broadened"}),
        known_gap="A low, close shoulder hardly widens its peak, yet moves it by more than its error.",
    ),
    Departure("pure noise", "200 to 50,000 samples, Gaussian or Poisson", pure_noise),
]
