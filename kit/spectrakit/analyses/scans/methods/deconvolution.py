"""Sharpen spectra by non-negative least squares or by Jansson's method. Lengths are in points.

Both look for an estimate o of the true spectrum whose convolution s∗o with the instrument's profile s is the
data y. Neither is run to its end: the number of iterations sets how much is sharpened, and how much noise.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import voigt_profile

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.constants import SD_PER_FWHM

# How many FWHM a profile reaches to each side.
_GAUSSIAN_REACH = 3
_LORENTZIAN_REACH = 25
#: The numbers that all snapshots together may hold, which is 64 MB.
_MOST_KEPT_VALUES = 8_000_000


@dataclass(frozen=True, eq=False)
class Sharpened:
    """The estimates, one in each of the `rows`, and the first of them `blurred` again to compare with y."""

    rows: Array
    blurred: Array


class _Iterate(NamedTuple):
    """The estimate o, the point z from which the next step starts, and the momentum's τ."""

    estimate: Array
    ahead: Array
    tau: float = 1.0


def instrument_profile(fwhm: float, lorentz_share: float) -> Array:
    """A Voigt profile of odd length and unit sum, whose Lorentzian part has that share of the whole FWHM.

    The Gaussian part's width G follows from the Lorentzian's L by Olivero and Longbothum's approximation,
    FWHM = 0.5346·L + √(0.2166·L² + G²).
    """
    lorentz_fwhm = lorentz_share * fwhm
    gauss_fwhm = 0.0
    if lorentz_share < 1:
        gauss_fwhm = np.sqrt(max((fwhm - 0.5346 * lorentz_fwhm) ** 2 - 0.2166 * lorentz_fwhm**2, 0))
    reach = int(np.ceil(fwhm * (_LORENTZIAN_REACH if lorentz_fwhm else _GAUSSIAN_REACH)))
    profile = voigt_profile(np.arange(-reach, reach + 1.0), gauss_fwhm * SD_PER_FWHM, lorentz_fwhm / 2)
    return np.asarray(profile / profile.sum())


class Sharpening(ABC):
    """The iterations on some spectra. It keeps snapshots, so that any number of them is soon had.

    `rows` has the shape (spectra, points) and no NaN. `profile` has an odd length and unit sum.
    """

    def __init__(self, rows: Array, profile: Array) -> None:
        length = rows.shape[1]
        reach = len(profile) // 2
        # The transform wraps round, so the seam must be far out in the mirrored ends.
        self._size = fft.next_fast_len(length + 4 * reach, real=True)
        before = (self._size - length) // 2
        self._inside = slice(before, before + length)
        self._data = np.pad(rows, [(0, 0), (before, self._size - length - before)], mode="reflect")
        self._transfer = fft.rfft(np.roll(np.pad(profile, (0, self._size - len(profile))), -reach))
        start = self._start()
        self._snapshots = {0: _Iterate(estimate=start, ahead=start)}
        self._snapshot_interval = 10

    @abstractmethod
    def _start(self) -> Array:
        """The first estimate."""

    @abstractmethod
    def _step(self, last: _Iterate) -> _Iterate:
        """One iteration."""

    def after(self, iterations: int) -> Sharpened:
        """The estimates after so many iterations, whatever was asked for before."""
        done = max(count for count in self._snapshots if count <= iterations)
        iterate = self._snapshots[done]
        for count in range(done + 1, iterations + 1):
            iterate = self._step(iterate)
            if count % self._snapshot_interval == 0:
                self._keep(count, iterate)
        blurred = self._filtered(iterate.estimate[0], self._transfer)
        return Sharpened(rows=iterate.estimate[:, self._inside], blurred=blurred[self._inside])

    def _keep(self, count: int, iterate: _Iterate) -> None:
        """Take a snapshot. When there are too many, every other one goes."""
        self._snapshots[count] = iterate
        if len(self._snapshots) > max(_MOST_KEPT_VALUES // (2 * self._data.size), 2):
            self._snapshot_interval *= 2
            self._snapshots = {
                at: each for at, each in self._snapshots.items() if at % self._snapshot_interval == 0
            }

    def _filtered(self, values: Array, transfer: NDArray[Any]) -> Array:
        return np.asarray(fft.irfft(fft.rfft(values) * transfer, self._size))


class NonNegativeSharpening(Sharpening):
    """Minimise ‖y − s∗o‖² with o ≥ 0, by accelerated projected gradient.

    From o = z = max(y, 0) and τ = 1, with s̃ for s reversed and L for the largest |FFT(s)|², it repeats

        o′ = max(z + s̃∗(y − s∗z)/L, 0)
        τ′ = (1 + √(1 + 4τ²))/2
        z = o′ + (τ − 1)/τ′·(o′ − o).
    """

    def __init__(self, rows: Array, profile: Array) -> None:
        super().__init__(rows, profile)
        # The step is (z − s̃∗s∗z/L) + s̃∗y/L: one filter on z, and a term that never changes.
        power = np.abs(self._transfer) ** 2
        self._step_filter = 1 - power / power.max()
        self._data_term = self._filtered(self._data, np.conj(self._transfer) / power.max())

    def _start(self) -> Array:
        return np.maximum(self._data, 0)

    def _step(self, last: _Iterate) -> _Iterate:
        estimate = np.maximum(self._filtered(last.ahead, self._step_filter) + self._data_term, 0)
        tau = (1 + np.sqrt(1 + 4 * last.tau**2)) / 2
        ahead = estimate + (last.tau - 1) / tau * (estimate - last.estimate)
        return _Iterate(estimate, ahead, tau)


class JanssonSharpening(Sharpening):
    """Jansson's method, with the `ceiling` t and the `relaxation` r₀. From o = y, it repeats

    o′ = clip(o + r₀·(1 − 2|o/t − ½|)·(y − s∗o), 0, t).
    """

    def __init__(self, rows: Array, profile: Array, ceiling: float, relaxation: float) -> None:
        self._ceiling = ceiling
        self._relaxation = relaxation
        super().__init__(rows, profile)

    def _start(self) -> Array:
        # A point at either bound would never move again.
        return np.clip(self._data, 0.001 * self._ceiling, 0.999 * self._ceiling)

    def _step(self, last: _Iterate) -> _Iterate:
        weight = self._relaxation * (1 - 2 * np.abs(last.estimate / self._ceiling - 0.5))
        residual = np.subtract(self._data, self._filtered(last.estimate, self._transfer))
        estimate = np.clip(last.estimate + weight * residual, 0, self._ceiling)
        return _Iterate(estimate=estimate, ahead=estimate)
