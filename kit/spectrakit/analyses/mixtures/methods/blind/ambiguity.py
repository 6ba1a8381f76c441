"""The rotational ambiguity: the other non-negative solutions that fit exactly as well.

Adding α times spectrum k to spectrum j, and taking α times profile j from profile k, leaves C·Sᵀ as it is.
Here each spectrum sums to 1, so that a profile is its component's whole signal. The profiles are
(samples, components), and the spectra (channels, components).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted, suggestion
from spectrakit.numerics.arrays import Array

#: Both parameters of a step's beta distribution. Steps mostly go to the ends, where the envelope is.
_BETA = 0.3


@dataclass(frozen=True, eq=False)
class Band:
    """The extremes that a walk met, of the signal's shares and of the spectra (base peak 100)."""

    lowest_shares: Array
    highest_shares: Array
    lowest_spectra: Array
    highest_spectra: Array


def ambiguity_band(
    profiles: Array, spectra: Array, steps: int, seed: int, on_step: Callable[[], object] = lambda: None
) -> Band:
    """The envelope of a random walk through the solutions, which is an inner bound.

    Each step picks two components, and draws α from the range that keeps everything non-negative. It also
    calls `on_step`.
    """
    profiles = np.asfortranarray(np.maximum(profiles, 0))
    spectra = np.asfortranarray(np.maximum(spectra, 0))
    count = profiles.shape[1]
    total = profiles.sum(axis=1, keepdims=True)
    lowest_profiles = profiles.copy()
    highest_profiles = profiles.copy()
    lowest_spectra = 100 * spectra / spectra.max(axis=0)
    highest_spectra = lowest_spectra.copy()

    if count > 1:
        random = np.random.default_rng(seed)
        takers = random.integers(count, size=steps)
        givers = (takers + random.integers(1, count, steps)) % count
        places_in_range = random.beta(_BETA, _BETA, steps)
        for taker, giver, place in zip(takers, givers, places_in_range, strict=True):
            on_step()
            low, high = _feasible_range(profiles, spectra, taker, giver)
            _rotate_in_place(profiles, spectra, taker, giver, alpha=low + place * (high - low))
            np.minimum(lowest_profiles, profiles, out=lowest_profiles)
            np.maximum(highest_profiles, profiles, out=highest_profiles)
            spectrum = 100 * spectra[:, taker] / spectra[:, taker].max()
            lowest_spectra[:, taker] = np.minimum(lowest_spectra[:, taker], spectrum)
            highest_spectra[:, taker] = np.maximum(highest_spectra[:, taker], spectrum)

    total = np.where(total > 0, total, np.nan)
    return Band(
        lowest_shares=lowest_profiles / total,
        highest_shares=highest_profiles / total,
        lowest_spectra=lowest_spectra,
        highest_spectra=highest_spectra,
    )


def rotated(solution: Solution, pair: list[str], share: float) -> Solution:
    """Let the first of a `pair` take up the second's spectrum, by a `share` (−1 to 1) of the most it can."""
    if not share:
        return solution
    for name in pair:
        if name not in solution.names or pair[0] == pair[1]:
            raise InputError(
                f"rotated must name two components, not {quoted(list(pair))}. "
                f"{suggestion(name, solution.names)}"
            )
    taker, giver = map(solution.names.index, pair)
    spectra = solution.spectra / solution.spectrum_sums
    low, high = _feasible_range(np.maximum(solution.signal, 0), np.maximum(spectra, 0), taker, giver)
    return rotated_by(solution, taker, giver, alpha=share * (high if share > 0 else -low))


def rotated_by(solution: Solution, taker: int, giver: int, alpha: float) -> Solution:
    """The solution in which the `taker` has taken up `alpha` times the `giver`'s spectrum."""
    profiles = solution.signal
    spectra = solution.spectra / solution.spectrum_sums
    _rotate_in_place(profiles, spectra, taker, giver, alpha)
    base_peaks = spectra.max(axis=0)
    return replace(solution, profiles=profiles * base_peaks / 100, spectra=100 * spectra / base_peaks)


def _feasible_range(profiles: Array, spectra: Array, taker: int, giver: int) -> tuple[float, float]:
    """The range of α for which s_taker + α·s_giver and c_giver − α·c_taker stay non-negative."""
    spectrum_ratios = spectra[:, taker] / np.maximum(spectra[:, giver], 1e-300)
    profile_ratios = profiles[:, giver] / np.maximum(profiles[:, taker], 1e-300)
    most_removed = np.min(spectrum_ratios, where=spectra[:, giver] > 0, initial=1.0)
    most_added = np.min(profile_ratios, where=profiles[:, taker] > 0, initial=1e6)
    # At α = −1 the spectrum would sum to 0.
    return -max(float(most_removed), 0) * (1 - 1e-9), max(float(most_added), 0)


def _rotate_in_place(profiles: Array, spectra: Array, taker: int, giver: int, alpha: float) -> None:
    spectra[:, taker] = (spectra[:, taker] + alpha * spectra[:, giver]) / (1 + alpha)
    profiles[:, giver] -= alpha * profiles[:, taker]
    profiles[:, taker] *= 1 + alpha
