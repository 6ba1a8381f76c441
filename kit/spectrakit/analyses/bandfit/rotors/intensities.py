"""Relative intensities of lines, and the spectrum that they make."""

import numpy as np
from scipy import fft

from spectrakit.analyses.bandfit.rotors.levels import Integers, Transitions
from spectrakit.numerics.arrays import Array

#: hc/k, in K per cm⁻¹.
RADIATION_CONSTANT = 1.438777


def line_strength(lines: Transitions) -> Array:
    """The Hönl-London factor, with the 2J + 1 of the lower level."""
    J, K, m = lines.J.astype(float), lines.K, lines.K * lines.delta_K
    below = np.maximum(J, 1)
    branches = [lines.delta_J == step for step in (1, 0, -1)]
    perpendicular = [
        (J + 2 + m) * (J + 1 + m) / (J + 1),
        (J + 1 + m) * (J - m) * (2 * J + 1) / (below * (J + 1)),
        (J - 1 - m) * (J - m) / below,
    ]
    parallel = [
        ((J + 1) ** 2 - K**2) / (J + 1),
        K**2 * (2 * J + 1) / (below * (J + 1)),
        (J**2 - K**2) / below,
    ]
    is_single = (K == 0) & (lines.ell == 0)
    strength: Array = np.where(
        lines.delta_K == 0,
        np.select(branches, parallel) * np.where(is_single, 0.5, 1),
        np.select(branches, perpendicular) / 4,
    )
    return strength


def spin_weights(spin: float) -> tuple[float, float]:
    """For three equivalent nuclei: the weight where K − l is a multiple of 3, and elsewhere."""
    return 4 * spin**2 + 4 * spin + 3, 4 * spin**2 + 4 * spin


def spin_weight(K: Integers, ell: Integers, weights: tuple[float, float]) -> Array:
    return np.where((K - ell) % 3 == 0, *weights)


def thermal_factor(position: Array, lower_energy: Array, temperature_k: float) -> Array:
    """ν times the population, less stimulated emission, on a free scale. Energies are in cm⁻¹."""
    beta = RADIATION_CONSTANT / temperature_k
    lowest = lower_energy.min() if len(lower_energy) else 0
    return -position * np.exp(-beta * (lower_energy - lowest)) * np.expm1(-beta * position)


def broadened(grid: Array, position: Array, area: Array, fwhm: float, shape: str, max_path: float) -> Array:
    """Lines of these areas on an even `grid`. The interferogram ends at `max_path`, in the inverse unit."""
    step = (grid[-1] - grid[0]) / (len(grid) - 1)
    # The margins take in the wings of lines just outside, and keep the two ends from wrapping round.
    margin = len(grid) // 4 + 1
    size = fft.next_fast_len(len(grid) + 4 * margin, real=True)
    place = (position - grid[0]) / step + margin
    near = (place >= 0) & (place < len(grid) + 2 * margin)
    left, area = place[near].astype(np.int64), area[near]
    part = place[near] - left
    sticks = np.bincount(left, area * (1 - part), size) + np.bincount(left + 1, area * part, size)
    path = fft.rfftfreq(size, step)
    decay = np.pi * fwhm * path if shape == "lorentzian" else (np.pi * fwhm * path) ** 2 / (4 * np.log(2))
    spectrum: Array = fft.irfft(fft.rfft(sticks) * np.exp(-decay) * (path <= max_path), size)
    return spectrum[margin : margin + len(grid)] / float(step)
