"""The other non-negative solutions that fit exactly as well. Each spectrum sums to 1 here."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array

#: Steps mostly go to the ends of their range, where the envelope is.
_BETA = 0.3


@dataclass(frozen=True, eq=False)
class Band:
    """The lowest and the highest that were met, as two layers. The spectra have a base peak of 100."""

    share: Array
    spectrum: Array


def reach(c: Array, s: Array, one: int, other: int) -> tuple[float, float]:
    """The range of α for which s[one] + α·s[other] and c[other] − α·c[one] stay non-negative."""
    low = np.min(s[:, one] / np.maximum(s[:, other], 1e-300), where=s[:, other] > 0, initial=1.0)
    high = np.min(c[:, other] / np.maximum(c[:, one], 1e-300), where=c[:, one] > 0, initial=1e6)
    return -max(float(low), 0) * (1 - 1e-9), max(float(high), 0)


def rotate(c: Array, s: Array, one: int, other: int, alpha: float) -> None:
    """In place. C·Sᵀ does not change."""
    s[:, one] = (s[:, one] + alpha * s[:, other]) / (1 + alpha)
    c[:, other] -= alpha * c[:, one]
    c[:, one] *= 1 + alpha


def walked(c: Array, s: Array, steps: int, seed: int) -> Band:
    """The envelope of a random walk, which is an inner bound."""
    c, s, random = (
        np.asfortranarray(np.maximum(c, 0)),
        np.asfortranarray(np.maximum(s, 0)),
        np.random.default_rng(seed),
    )
    size, total = c.shape[1], c.sum(axis=1, keepdims=True)
    amounts, spectra = np.array([c, c]), np.array([100 * s / s.max(axis=0)] * 2)
    ones, shifts, places = (
        random.integers(size, size=steps),
        random.integers(1, max(size, 2), steps),
        random.beta(_BETA, _BETA, steps),
    )
    for one, shift, place in zip(ones, shifts, places, strict=True) if size > 1 else ():
        low, high = reach(c, s, one, other := (one + shift) % size)
        rotate(c, s, one, other, low + place * (high - low))
        np.minimum(amounts[0], c, out=amounts[0])
        np.maximum(amounts[1], c, out=amounts[1])
        own = 100 * s[:, one] / s[:, one].max()
        spectra[:, :, one] = np.minimum(spectra[0, :, one], own), np.maximum(spectra[1, :, one], own)
    return Band(amounts / np.where(total > 0, total, np.nan), spectra)
