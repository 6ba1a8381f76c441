"""Synthetic ion counts of random spectra: co-eluting pairs resolved blindly, and mixtures of three."""

import numpy as np
import xarray as xr
from scipy.optimize import linear_sum_assignment

import spectrakit as sk
from support.departures import Departure, Trial, Value

MZ = np.arange(40.0, 120)
SCANS = np.arange(40.0)
NAMES = ["a", "b", "c"]
MIXTURE_COUNT = 10


def _between(low, high, strength):
    return low * (high / low) ** strength


def _spectra(rng, count):
    """Each has peaks at about half of the masses, over some three decades, and a base peak of 1."""
    spectra = rng.lognormal(0, 1.5, (count, len(MZ))) * (rng.random((count, len(MZ))) < 0.5)
    return spectra / spectra.max(axis=1, keepdims=True)


def _counted(rng, expected):
    return rng.poisson(expected) + rng.normal(0, 3, expected.shape)


def _eluting(rng, count=2, skew=0.0, sigma=3.0):
    """(compounds, scans, masses), 1 to 2.5 σ apart. The last mass is read `skew` scans after the first."""
    centres = rng.uniform(15, 17) + sigma * rng.uniform(1, 2.5) * np.arange(count)
    times = SCANS[:, None] + skew * np.linspace(-0.5, 0.5, len(MZ))
    heights = 10 ** rng.uniform(3.5, 5) * rng.uniform(0.3, 1, count)
    profiles = np.exp(-0.5 * ((times - centres[:, None, None]) / sigma) ** 2)
    return heights[:, None, None] * profiles * _spectra(rng, count)[:, None, :]


def _mixed(rng, spectra):
    """(compounds, mixtures, masses), in which no compound is ever alone."""
    amounts = 10 ** rng.uniform(3.5, 5) * (0.1 + rng.dirichlet(np.ones(len(spectra)), MIXTURE_COUNT))
    return amounts.T[:, :, None] * spectra[:, None, :]


def _as_run(data):
    return xr.DataArray(data, {"time": SCANS, "mz": MZ})


def _as_mixtures(data):
    return xr.DataArray(data, {"sample": [f"mixture {row}" for row in range(len(data))], "mz": MZ})


def _blind(data, parts):
    """The overall share of each of the true `parts`, in the component whose spectrum is most like its own."""
    analysis = sk.MixtureResolution(data)
    result = analysis.result
    true_spectra = parts.sum(axis=1)
    shares = true_spectra.sum(axis=1) / true_spectra.sum(axis=1).sum()
    spectra = result["spectrum"].values
    likeness = true_spectra @ spectra.T / np.linalg.norm(spectra, axis=1)
    likeness /= np.linalg.norm(true_spectra, axis=1)[:, None]
    values = [Value("components", len(spectra), 0, len(parts))]
    for part, component in zip(*linear_sum_assignment(likeness, maximize=True), strict=True):
        row = result.isel(component=component)
        values.append(
            Value(
                f"share {part}", row["overall_share"].item(), row["overall_share_error"].item(), shares[part]
            )
        )
    return Trial(analysis, values)


def _known(data, parts, patterns):
    """The first compound's share of the listed ones, in the first mixture and in all."""
    analysis = sk.MixtureResolution(
        _as_mixtures(data), patterns=xr.DataArray(patterns, {"sample": NAMES, "mz": MZ})
    )
    first = analysis.result.isel(component=0, sample=0)
    signal = parts.sum(axis=2)
    return Trial(
        analysis,
        [
            Value(
                "share", first["share"].item(), first["share_error"].item(), signal[0, 0] / signal[:, 0].sum()
            ),
            Value(
                "overall share",
                first["overall_share"].item(),
                first["overall_share_error"].item(),
                signal[0].sum() / signal.sum(),
            ),
        ],
    )


def clean(rng):
    kind = rng.choice(["run", "mixtures", "known patterns"])
    if kind == "run":
        parts = _eluting(rng)
        return _blind(_as_run(_counted(rng, parts.sum(axis=0))), parts)
    spectra = _spectra(rng, 3)
    parts = _mixed(rng, spectra)
    data = _counted(rng, parts.sum(axis=0))
    return _blind(_as_mixtures(data), parts) if kind == "mixtures" else _known(data, parts, spectra)


def scan_skew(rng, strength):
    parts = _eluting(rng, count=rng.integers(1, 3), skew=_between(0.05, 1, strength), sigma=rng.uniform(1, 3))
    return _blind(_as_run(_counted(rng, parts.sum(axis=0))), parts)


def saturation(rng, strength):
    parts = _eluting(rng, count=rng.integers(1, 3))
    expected = parts.sum(axis=0)
    loss = _between(0.01, 0.5, strength)
    recorded = expected / (1 + loss / (1 - loss) * expected / expected.max())
    return _blind(_as_run(_counted(rng, recorded)), parts)


def flicker(rng, strength):
    is_run = rng.random() < 0.5
    parts = _eluting(rng) if is_run else _mixed(rng, _spectra(rng, 3))
    expected = parts.sum(axis=0)
    data = _counted(rng, expected * rng.lognormal(0, _between(0.003, 0.1, strength), expected.shape))
    return _blind(_as_run(data) if is_run else _as_mixtures(data), parts)


def drifting_background(rng, strength):
    parts = _eluting(rng)
    level = _between(0.002, 0.3, strength) * parts.max()
    bleed = level * np.outer(np.linspace(0.4, 1, len(SCANS)), _spectra(rng, 1))
    parts = np.concatenate([parts, bleed[None]])
    return _blind(_as_run(_counted(rng, parts.sum(axis=0))), parts)


def threshold(rng, strength):
    parts = _eluting(rng)
    data = _counted(rng, parts.sum(axis=0))
    data[data < _between(0.0005, 0.03, strength) * data.max()] = 0
    return _blind(_as_run(data), parts)


def no_unique_peak(rng, strength):
    spectra = _spectra(rng, 3)
    spectra[0] += _between(0.005, 0.5, strength) * spectra[1]
    parts = _mixed(rng, spectra)
    return _blind(_as_mixtures(_counted(rng, parts.sum(axis=0))), parts)


def unlisted_component(rng, strength):
    spectra = _spectra(rng, 4)
    parts = _mixed(rng, spectra)
    expected = parts[:3].sum(axis=0) + _between(0.003, 1, strength) * parts[3]
    return _known(_counted(rng, expected), parts[:3], spectra[:3])


def wrong_patterns(rng, strength):
    spectra = _spectra(rng, 3)
    parts = _mixed(rng, spectra)
    patterns = spectra * rng.lognormal(0, _between(0.003, 0.3, strength), spectra.shape)
    return _known(_counted(rng, parts.sum(axis=0)), parts, patterns)


def pure_noise(rng, strength):
    shape = (rng.integers(8, 100), len(MZ))
    level = _between(0.3, 1000, strength)
    data = rng.poisson(level, shape) if rng.random() < 0.5 else rng.normal(0, level, shape)
    analysis = sk.MixtureResolution(xr.DataArray(data, {"time": np.arange(len(data)), "mz": MZ}))
    return Trial(analysis, [Value("components", analysis.result.sizes["component"], 0, 0)])


#: The messages of both name skew, saturation, a threshold and flicker.
_SPLIT = frozenset({"split_compound", "count_unclear"})
_MISFIT = frozenset({"poor_fit", "pattern_misfit"})

DEPARTURES = [
    Departure(
        "scan skew",
        "0.05 to 1 scan across the masses, with σ of 1 to 3 scans",
        scan_skew,
        _SPLIT | {"scan_skew"},
    ),
    Departure("saturation", "the tallest reading loses 1 to 50 %", saturation, _SPLIT | {"flat_tops"}),
    Departure("flicker noise", "0.3 to 10 % of each reading", flicker, _SPLIT),
    Departure(
        "drifting background",
        "0.2 to 30 % of the tallest peak",
        drifting_background,
        known_gap="A background below the noise edge is not counted as a component.",
    ),
    Departure(
        "threshold", "readings below 0.05 to 3 % of the tallest are 0", threshold, _SPLIT | {"thresholded"}
    ),
    Departure("no unique peak", "one spectrum holds 0.5 to 50 % of another", no_unique_peak),
    Departure("unlisted component", "0.3 to 100 % of a listed one", unlisted_component, _MISFIT),
    Departure("wrong patterns", "each peak is off by 0.3 to 30 %", wrong_patterns, _MISFIT),
    Departure(
        "pure noise",
        "Gaussian or Poisson, 0.3 to 1,000 counts, 8 to 100 scans",
        pure_noise,
        frozenset({"only_background"}),
    ),
]
