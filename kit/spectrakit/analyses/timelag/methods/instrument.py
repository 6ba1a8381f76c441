"""A one-dimensional time-of-flight instrument with ideal grids, in SI units.

Potentials are accelerating ones, counted from the backing plate, so they are positive for either polarity.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from spectrakit.numerics.arrays import Array

CHARGE_PER_U = 1.602176634e-19 / 1.66053906660e-27  # C/kg
BOLTZMANN_PER_U = 1.380649e-23 / 1.66053906660e-27  # J/(kg·K)

#: A number or an array. Those that are given together are broadcast against each other.
Numbers: TypeAlias = Any


@dataclass(frozen=True)
class Stage:
    """A ``"gap"``, ``"drift"`` or ``"mirror"`` after grid 1, with its `length` [m].

    A gap's `potential` [V] is the accelerating one at its end, and a mirror's is its retarding voltage.
    """

    kind: str
    length: float
    potential: float = 0.0


@dataclass(frozen=True)
class Instrument:
    """The source, the stages after it, and where and how fast ions are born.

    Attributes
    ----------
    gap
        From the backing plate to grid 1 [m].
    extraction, lag_field
        The potential of grid 1 after the pulse has risen, and during the lag [V].
    ramp
        The time in which the pulse rises linearly [s].
    start, start_sd
        The mean and standard deviation of a new ion's distance to grid 1 [m].
    temperature
        That of a thermal source [K]. None means a desorption source.
    velocity, velocity_sd
        The mean and standard deviation of a desorbed ion's velocity towards the detector [m/s].
    detector_sd
        The standard deviation of the detector's timing [s].
    """

    gap: float
    extraction: float
    lag_field: float
    ramp: float
    stages: tuple[Stage, ...]
    start: float
    start_sd: float
    temperature: float | None
    velocity: float = 0.0
    velocity_sd: float = 0.0
    charge: int = 1
    detector_sd: float = 0.0

    def acceleration(self, mz: Numbers) -> Numbers:
        """a = (q/m)·U₁/gap, in the source after the pulse has risen [m/s²]."""
        return CHARGE_PER_U / mz * self.extraction / self.gap

    def velocity_spread(self, mz: Numbers) -> Numbers:
        """The standard deviation of the initial velocity [m/s], which is √(kT/m) in a thermal source."""
        if self.temperature is None:
            return np.full(np.shape(mz), self.velocity_sd)[()]
        return np.sqrt(BOLTZMANN_PER_U * self.temperature / (mz * self.charge))

    @property
    def back_wall(self) -> float:
        """The distance to grid 1 at which ions are lost [m]. None is lost to the plate that it leaves."""
        return np.inf if self.temperature is None else self.gap


def ends_mirror(stages: tuple[Stage, ...], index: int) -> bool:
    """Whether this stage is the back of a mirror. Mirrors in a row are one."""
    is_last = index + 1 == len(stages)
    return stages[index].kind == "mirror" and (is_last or stages[index + 1].kind != "mirror")


class EnergyLimit(NamedTuple):
    """An ion passes this stage if its energy per charge at grid 1 is between `least` and `most` [V]."""

    stage_index: int
    least: float
    most: float


def energy_limits(instrument: Instrument) -> list[EnergyLimit]:
    """The limit of each gap, which may stop an ion, and of each mirror, which it may fly through."""
    limits = []
    potential = instrument.extraction
    barrier = 0.0
    for index, stage in enumerate(instrument.stages):
        barrier = barrier + stage.potential if stage.kind == "mirror" else 0.0
        if stage.kind == "gap":
            potential = stage.potential
            limits.append(EnergyLimit(index, least=instrument.extraction - potential, most=np.inf))
        elif ends_mirror(instrument.stages, index):
            limits.append(EnergyLimit(index, least=-np.inf, most=barrier + instrument.extraction - potential))
    return limits


def central_energy(instrument: Instrument) -> float:
    """The energy per charge at grid 1 of an ion that starts at rest from the mean position [V]."""
    return instrument.extraction * instrument.start / instrument.gap


def broken_limit(instrument: Instrument) -> EnergyLimit | None:
    """The limit of the first stage that loses an ion with the `central_energy`, if there is one."""
    energy = central_energy(instrument)
    return next((limit for limit in energy_limits(instrument) if not limit.least < energy < limit.most), None)


class PotentialDiagram(NamedTuple):
    """Each grid's distance from the backing plate along the path [m], and its potential [V]."""

    position: Array
    potential: Array


def potential_diagram(instrument: Instrument) -> PotentialDiagram:
    """The potential along the axis. A mirror is drawn to its back, and the path goes on from there."""
    lengths = [0.0, instrument.gap]
    potentials = [0.0, instrument.extraction]
    level = instrument.extraction
    for index, stage in enumerate(instrument.stages):
        if stage.kind == "gap":
            level = stage.potential
        lengths.append(stage.length)
        potentials.append(potentials[-1] - stage.potential if stage.kind == "mirror" else level)
        if ends_mirror(instrument.stages, index):
            lengths.append(0.0)
            potentials.append(level)
    return PotentialDiagram(position=np.cumsum(lengths), potential=np.array(potentials))
