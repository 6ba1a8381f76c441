"""One efficiency curve, as the methods take it."""

from dataclasses import dataclass

from spectrakit.analyses.appearance.methods.baseline import Background
from spectrakit.core.findings import Finding
from spectrakit.numerics.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Curve:
    """An ion's signal, in `unit`, against the electrons' rising energy in eV.

    Attributes
    ----------
    near_threshold
        The threshold region. Points beyond it only normalise the semi-log method.
    is_dropped
        The spikes that are left out.
    """

    name: str
    unit: str
    energy: Array
    signal: Array
    near_threshold: Mask
    is_dropped: Mask
    background: Background
    findings: tuple[Finding, ...]

    @property
    def net(self) -> Array:
        """The signal less its background."""
        return self.signal - self.background.level

    @property
    def usable(self) -> Mask:
        """The points that are fitted and read."""
        return self.near_threshold & ~self.is_dropped
