"""A synthetic trace from Jardim's two slits: a beam of one width swept over a slit of another."""

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.line_shapes import trapezoid

_SAMPLES_PER_FWHM = 40
#: The mass dispersion in µm. With the beam there, x/Δx is the resolving power.
_DISPERSION = 50_000


def swept(
    beam: float, slit: float, separation: float, second_height: float, noise: float, seed: int
) -> tuple[Array, Array]:
    """x and the share of the beam that passes. `noise` is a share of the whole beam too.

    With a `separation` above 0 a second beam follows, of `second_height` times the first.
    """
    fwhm = max(beam, slit)
    count = round((16 + separation / fwhm) * _SAMPLES_PER_FWHM)
    x = (np.arange(count + 1) / _SAMPLES_PER_FWHM - 8) * fwhm
    top = min(1 - min(beam, slit) / fwhm, 1 - 1e-9)
    passed = trapezoid(x / fwhm, top) + (separation > 0) * second_height * trapezoid(
        (x - separation) / fwhm, top
    )
    return x + _DISPERSION, min(slit / beam, 1) * passed + noise * np.random.default_rng(
        seed
    ).standard_normal(len(x))
