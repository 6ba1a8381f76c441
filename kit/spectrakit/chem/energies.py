"""An energy that carries its unit, its error and its inequality sign through sums."""

import math
import uuid
from collections.abc import Hashable, Mapping
from numbers import Real

from spectrakit.core.errors import InputError
from spectrakit.core.wording import plus_minus, quoted, suggestion
from spectrakit.units import PER_EV

_OPPOSITE = {"=": "=", "≤": "≥", "≥": "≤"}


def _per_ev(unit: str) -> float:
    if unit not in PER_EV:
        raise InputError(f"An energy cannot be in {quoted(unit)}. {suggestion(unit, PER_EV)}")
    return PER_EV[unit]


class Energy:
    """``Energy(12.46, 0.05, "eV", "≤")``. Add, subtract or scale it, and convert it with `to`.

    `error` is one standard deviation, or a mapping from each independent cause to its share. A cause that
    two energies have in common cancels in their difference. `relation` is "=", "≤" ("<=") or "≥" (">=").
    """

    value: float
    unit: str
    relation: str

    def __init__(
        self,
        value: float,
        error: float | Mapping[Hashable, float] = 0.0,
        unit: str = "eV",
        relation: str = "=",
    ) -> None:
        _per_ev(unit)
        if not isinstance(value, Real) or not isinstance(error, Real | Mapping):
            raise InputError(f"An energy needs numbers, not {quoted(value)} ± {quoted(error)}.")
        self.value, self.unit = float(value), unit
        self.relation = {"<=": "≤", ">=": "≥"}.get(relation, relation)
        if self.relation not in _OPPOSITE:
            raise InputError(f"relation cannot be {quoted(relation)}: it must be '=', '≤' or '≥'.")
        if not isinstance(error, Mapping) and error < 0:
            raise InputError(f"An error cannot be negative, as {error} is.")
        self.causes: dict[Hashable, float] = (
            dict(error) if isinstance(error, Mapping) else {uuid.uuid4(): error}
        )

    @property
    def error(self) -> float:
        return math.hypot(*self.causes.values())

    def to(self, unit: str) -> "Energy":
        """The same in ``"eV"``, ``"kJ/mol"`` or ``"kcal/mol"``."""
        scaled = self * (_per_ev(unit) / PER_EV[self.unit])
        return Energy(scaled.value, scaled.causes, unit, self.relation)

    def upper_bound(self) -> "Energy":
        """As a limit, such as an appearance energy that may include excess energy."""
        return self + Energy(0, {}, self.unit, "≤")

    def __mul__(self, factor: float) -> "Energy":
        if not isinstance(factor, Real):
            return NotImplemented
        causes = {cause: share * factor for cause, share in self.causes.items()}
        relation = _OPPOSITE[self.relation] if factor < 0 else self.relation
        return Energy(self.value * factor, causes, self.unit, relation)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Energy":
        return self * (1 / divisor)

    def __radd__(self, start: int) -> "Energy":
        """For `sum`, which starts from 0."""
        return self if start == 0 else NotImplemented

    def __neg__(self) -> "Energy":
        return self * -1

    def __add__(self, other: "Energy") -> "Energy":
        if not isinstance(other, Energy):
            return NotImplemented
        other, signs = other.to(self.unit), {self.relation, other.relation} - {"="}
        if len(signs) > 1:
            raise InputError(
                "A sum of an upper and a lower bound, or a difference of like ones, bounds nothing."
            )
        causes = {
            key: self.causes.get(key, 0) + other.causes.get(key, 0) for key in self.causes | other.causes
        }
        return Energy(self.value + other.value, causes, self.unit, next(iter(signs), "="))

    def __sub__(self, other: "Energy") -> "Energy":
        return self + -other

    def __repr__(self) -> str:
        number = plus_minus(self.value, self.error) if self.error else f"{self.value:.6g}"
        number += " ± ?" if math.isnan(self.error) else ""
        return f"{self.relation} {number} {self.unit}".removeprefix("= ")
