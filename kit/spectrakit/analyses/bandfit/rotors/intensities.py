"""Relative intensities of lines, and the spectrum that they make."""

import numpy as np
from scipy import fft

from spectrakit.analyses.bandfit.rotors.levels import Integers, Transitions
from spectrakit.numerics.arrays import Array

#: hc/k, in K per cm⁻¹.
RADIATION_CONSTANT = 1.438777


def line_strength(lines: Transitions) -> Array:
    """The Hönl-London factor of each line, which includes the 2J + 1 of the lower level.

    The formulae below are for ΔJ = +1, 0 and −1, with m = K·ΔK. For K > 0, the lines of one band from one
    lower level sum to 2J + 1. A parallel line with K = l = 0 is halved, since only that level is not double.
    """
    J = lines.J.astype(float)
    K = lines.K
    m = lines.K * lines.delta_K
    # J = 0 has no P or Q line, so this only avoids a division by zero.
    nonzero_J = np.maximum(J, 1)
    branches = [lines.delta_J == step for step in (1, 0, -1)]
    perpendicular = [
        (J + 2 + m) * (J + 1 + m) / (J + 1),
        (J + 1 + m) * (J - m) * (2 * J + 1) / (nonzero_J * (J + 1)),
        (J - 1 - m) * (J - m) / nonzero_J,
    ]
    parallel = [
        ((J + 1) ** 2 - K**2) / (J + 1),
        K**2 * (2 * J + 1) / (nonzero_J * (J + 1)),
        (J**2 - K**2) / nonzero_J,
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
    """The first of the `weights` where K − l is a multiple of 3, and the second elsewhere."""
    return np.where((K - ell) % 3 == 0, *weights)


def thermal_factor(position: Array, lower_energy: Array, temperature_k: float) -> Array:
    """ν·exp(−hc·E″/kT)·(1 − exp(−hc·ν/kT)): position times population, less stimulated emission.

    The position ν and the lower energy E″ are in cm⁻¹. E″ counts from the lowest given, so the scale is free.
    """
    beta = RADIATION_CONSTANT / temperature_k
    lowest = lower_energy.min() if len(lower_energy) else 0
    return -position * np.exp(-beta * (lower_energy - lowest)) * np.expm1(-beta * position)


def broadened(grid: Array, position: Array, area: Array, fwhm: float, shape: str, max_path: float) -> Array:
    """The spectrum of lines with these positions and areas, on an even `grid`.

    Each line is shared between its two neighbouring points, and all are convolved at once. At a path
    difference d, the transform of a line of full width w is exp(−π·w·d) if it is Lorentzian, and
    exp(−(π·w·d)²/(4·ln 2)) if it is Gaussian. It is cut at `max_path`, in the inverse of the grid's unit.
    """
    step = (grid[-1] - grid[0]) / (len(grid) - 1)
    # The margins take in the wings of lines just outside, and keep the two ends from wrapping round.
    margin = len(grid) // 4 + 1
    size = fft.next_fast_len(len(grid) + 4 * margin, real=True)
    place = (position - grid[0]) / step + margin
    is_near = (place >= 0) & (place < len(grid) + 2 * margin)
    area = area[is_near]
    left = place[is_near].astype(np.int64)
    right_share = place[is_near] - left
    sticks = np.bincount(left, area * (1 - right_share), size)
    sticks = sticks + np.bincount(left + 1, area * right_share, size)

    path = fft.rfftfreq(size, step)
    decay = np.pi * fwhm * path
    if shape != "lorentzian":
        decay = decay**2 / (4 * np.log(2))
    spectrum: Array = fft.irfft(fft.rfft(sticks) * np.exp(-decay) * (path <= max_path), size)
    return spectrum[margin : margin + len(grid)] / float(step)
