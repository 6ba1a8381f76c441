"""Sharpen spectra by non-negative least squares or by Jansson's method. Lengths are in points."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import voigt_profile

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.constants import SD_PER_FWHM

_GAUSSIAN_REACH, _LORENTZIAN_REACH = 3, 25
_MOST_KEPT_VALUES = 8_000_000

#: The estimate, the point from which the next step starts, and τ.
_State = tuple[Array, Array, float]


def instrument_profile(fwhm: float, lorentz_share: float) -> Array:
    """A Voigt profile of unit area, whose Lorentzian part has that share of the whole FWHM."""
    lorentz = lorentz_share * fwhm
    # Olivero and Longbothum's approximation of a Voigt profile's width, turned round.
    gauss = np.sqrt(max((fwhm - 0.5346 * lorentz) ** 2 - 0.2166 * lorentz**2, 0)) * (lorentz_share < 1)
    reach = int(np.ceil(fwhm * (_LORENTZIAN_REACH if lorentz else _GAUSSIAN_REACH)))
    profile = voigt_profile(np.arange(-reach, reach + 1.0), gauss * SD_PER_FWHM, lorentz / 2)
    return np.asarray(profile / profile.sum())


class Sharpening:
    """The iterations on some spectra, one in each row. It keeps snapshots, so that any count is soon had.

    `profile` has an odd length and unit area. With a `ceiling`, the method is Jansson's.
    """

    def __init__(self, rows: Array, profile: Array, ceiling: float | None = None, relaxation: float = 2.0):
        length, reach = rows.shape[1], len(profile) // 2
        # The transform wraps round, so the seam must be far out in the mirrored ends.
        self._size = fft.next_fast_len(length + 4 * reach, real=True)
        before = (self._size - length) // 2
        self._inside = slice(before, before + length)
        self._data = np.pad(rows, [(0, 0), (before, self._size - length - before)], mode="reflect")
        self._transfer = fft.rfft(np.roll(np.pad(profile, (0, self._size - len(profile))), -reach))
        self._step: Callable[[_State], _State]
        if ceiling is None:
            power = np.abs(self._transfer) ** 2
            self._keeps = 1 - power / power.max()
            self._pull = self._filtered(self._data, np.conj(self._transfer) / power.max())
            start, self._step = np.maximum(self._data, 0), self._gradient_step
        else:
            self._ceiling, self._relaxation = ceiling, relaxation
            # A point at either bound would never move again.
            start, self._step = np.clip(self._data, 0.001 * ceiling, 0.999 * ceiling), self._jansson_step
        self._snapshots: dict[int, _State] = {0: (start, start, 1.0)}
        self._every = 10

    def after(self, iterations: int) -> tuple[Array, Array]:
        """The estimates, and the first of them blurred again."""
        done = max(count for count in self._snapshots if count <= iterations)
        state = self._snapshots[done]
        for count in range(done + 1, iterations + 1):
            state = self._step(state)
            if count % self._every == 0:
                self._keep(count, state)
        return state[0][:, self._inside], self._filtered(state[0][0], self._transfer)[self._inside]

    def _keep(self, count: int, state: _State) -> None:
        self._snapshots[count] = state
        if len(self._snapshots) > max(_MOST_KEPT_VALUES // (2 * self._data.size), 2):
            self._every *= 2
            self._snapshots = {at: each for at, each in self._snapshots.items() if at % self._every == 0}

    def _filtered(self, values: Array, transfer: NDArray[Any]) -> Array:
        return np.asarray(fft.irfft(fft.rfft(values) * transfer, self._size))

    def _gradient_step(self, state: _State) -> _State:
        estimate, ahead, tau = state
        new = np.maximum(self._filtered(ahead, self._keeps) + self._pull, 0)
        new_tau = (1 + np.sqrt(1 + 4 * tau**2)) / 2
        return new, new + (tau - 1) / new_tau * (new - estimate), new_tau

    def _jansson_step(self, state: _State) -> _State:
        estimate = state[0]
        weight = self._relaxation * (1 - 2 * np.abs(estimate / self._ceiling - 0.5))
        misfit = np.subtract(self._data, self._filtered(estimate, self._transfer))
        new = np.clip(estimate + weight * misfit, 0, self._ceiling)
        return new, new, 1.0
