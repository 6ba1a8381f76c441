"""The record of resolved profiles and spectra, and what can be read from it."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.mixtures.methods.noise import Noise
from spectrakit.numerics.arrays import Array, Indices, Mask

MAX_COMPONENTS = 40
#: The `Solution.estimator` when the spectra were given.
KNOWN_PATTERNS = "known patterns"

#: A component is present in a channel where its spectrum is so many standard deviations above 0.
_PRESENT_SIGMAS = 3
#: A background stays above this share of its own maximum.
_BACKGROUND_LEVEL = 0.25


@dataclass(frozen=True, eq=False)
class Solution:
    """D ≈ profiles · spectraᵀ.

    Attributes
    ----------
    profiles : (samples, components)
        C, which is Monteiro's X: each component's base peak over 100, in the unit of the data.
    spectra : (channels, components)
        S, each with a base peak of 100.
    """

    names: list[str]
    profiles: Array
    spectra: Array
    noise: Noise
    estimator: str

    @property
    def is_blind(self) -> bool:
        return self.estimator != KNOWN_PATTERNS

    @property
    def fit(self) -> Array:
        """The fitted data, (samples, channels)."""
        return self.profiles @ self.spectra.T

    @property
    def spectrum_sums(self) -> Array:
        """Σ|S| over the channels, (components,)."""
        return np.asarray(np.abs(self.spectra).sum(axis=0), float)

    @property
    def signal(self) -> Array:
        """Each component's signal summed over the channels, (samples, components)."""
        return self.profiles * self.spectrum_sums

    @property
    def shares(self) -> Array:
        """Each component's share of its sample's `signal`. It is NaN in an empty sample."""
        signal = self.signal
        total = signal.sum(axis=1, keepdims=True)
        return signal / np.where(total > 0, total, np.nan)


@dataclass(frozen=True, eq=False)
class Purity:
    """How far each component has a channel to itself.

    Attributes
    ----------
    is_present : (channels, components)
        Where a spectrum is clearly above 0.
    highest : (components,)
        The largest share of any channel's signal that the component has.
    purest_channel : (components,)
        The column of that channel. Of those that are nearly as pure, it is the strongest.
    """

    is_present: Mask
    highest: Array
    purest_channel: Indices


def purity_of(solution: Solution, spectrum_error: Array) -> Purity:
    """Component j's share of channel i is S_ij·Σ_k C_kj over the sum of that for all components.

    It counts only where S_ij is 3 times its `spectrum_error`, which is (channels, components) and may be NaN.
    """
    is_present = solution.spectra > np.nan_to_num(_PRESENT_SIGMAS * spectrum_error)
    parts = np.maximum(solution.spectra, 0) * np.maximum(solution.profiles.sum(axis=0), 0)
    shares = np.where(is_present, parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300), 0)
    return Purity(
        is_present=is_present,
        highest=shares.max(axis=0),
        purest_channel=np.argmax(shares + 1e-4 * solution.spectra, axis=0),
    )


def is_background(profiles: Array) -> Mask:
    """Which `profiles` (samples, components) stay up in both the first and the last tenth of the samples."""
    tenth = max(len(profiles) // 10, 1)
    lower_end = np.minimum(profiles[:tenth].mean(axis=0), profiles[-tenth:].mean(axis=0))
    return np.asarray(lower_end > _BACKGROUND_LEVEL * profiles.max(axis=0), bool)
