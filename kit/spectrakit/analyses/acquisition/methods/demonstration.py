"""Two synthetic compounds, each with a light and a heavy ion, as an instrument would record them.

Times are in standard deviations of a peak, from the first compound's top.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.acquisition.methods import fidelity
from spectrakit.numerics.arrays import Array

IONS = ("light", "heavy")
#: Over (compounds, ions), as shares of the first compound's light ion.
_SPECTRA = np.array([[1.0, 0.6], [0.25, 0.7]])
#: The run begins this long before the first top, and ends this long after the second.
_MARGIN = 4
#: Of more spectra than this, only some are kept.
_MOST_SPECTRA = 400
_TRUE_POINTS = 200


@dataclass(frozen=True, eq=False)
class Demonstration:
    """The `recorded` signal at each `scan_time`, and the true one. Both have a column for each ion."""

    scan_time: Array
    recorded: Array
    true_time: Array
    true_signal: Array


def record_two_compounds(
    *, step: float, phase: float, separation: float, is_scanning: bool, signal_to_noise: float, seed: int
) -> Demonstration:
    """Spectra at the times (j + `phase`)·`step`, of two peaks that are `separation` base widths apart.

    An array detector averages both ions over each step. A scanning one reads the light ion early and the
    heavy one late. Both get the array's noise, or the skew would drown in it.
    """
    tops = np.array([0, fidelity.BASE_WIDTH * separation])
    end = tops[-1] + _MARGIN
    first_scan = np.floor(-_MARGIN / step - phase)
    last_scan = np.ceil(end / step - phase)
    stride = np.ceil((last_scan - first_scan) / _MOST_SPECTRA)
    scan_time = step * (np.arange(first_scan, last_scan + 1, stride) + phase)
    if is_scanning:
        read_at = scan_time[:, None] + step * fidelity.SKEW * np.array([-1, 1])
        # Over (scans, ions, compounds).
        concentration = fidelity.gaussian(read_at[..., None] - tops)
        signal = np.einsum("sic,ci->si", concentration, _SPECTRA)
    else:
        signal = fidelity.summed_height(scan_time[:, None] - tops, step) @ _SPECTRA
    noise = np.random.default_rng(seed).standard_normal(signal.shape) / signal_to_noise
    true_time = np.linspace(-_MARGIN, end, _TRUE_POINTS)
    return Demonstration(
        scan_time=scan_time,
        recorded=signal + noise,
        true_time=true_time,
        true_signal=fidelity.gaussian(true_time[:, None] - tops) @ _SPECTRA,
    )
