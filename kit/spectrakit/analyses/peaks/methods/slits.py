"""A synthetic trace from Jardim's two slits: a beam of one width swept over a slit of another."""

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.line_shapes import trapezoid

_SAMPLES_PER_FWHM = 40
#: The mass dispersion in µm. With the beam there, x/Δx is the resolving power.
_DISPERSION = 50_000
#: The trace goes this many FWHM beyond the beams.
_MARGIN = 8


def two_slit_trace(
    *, beam: float, slit: float, separation: float, second_height: float, noise: float, seed: int
) -> tuple[Array, Array]:
    """x in µm, and the share of the beam that passes the slit there. `noise` is a share of the beam too.

    Two rectangles convolve to a trapezoid with the FWHM max(beam, slit), a flat top of |beam − slit| and the
    height min(slit/beam, 1). With a `separation` above 0 a second beam follows, `second_height` as strong.
    """
    fwhm = max(beam, slit)
    step_count = round((2 * _MARGIN + separation / fwhm) * _SAMPLES_PER_FWHM)
    x = (np.arange(step_count + 1) / _SAMPLES_PER_FWHM - _MARGIN) * fwhm
    flat_top = min(1 - min(beam, slit) / fwhm, 1 - 1e-9)
    curve = trapezoid(x / fwhm, flat_top)
    if separation > 0:
        curve += second_height * trapezoid((x - separation) / fwhm, flat_top)
    height = min(slit / beam, 1)
    scatter = noise * np.random.default_rng(seed).standard_normal(len(x))
    return x + _DISPERSION, height * curve + scatter
