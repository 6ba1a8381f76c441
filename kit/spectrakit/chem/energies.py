"""An energy that carries its unit, its error and its inequality sign through sums."""

import math
import uuid
from collections.abc import Hashable, Mapping
from numbers import Real

from spectrakit.core.errors import InputError
from spectrakit.core.wording import plus_minus, quoted, suggestion
from spectrakit.units import PER_EV

_OPPOSITE = {"=": "=", "≤": "≥", "≥": "≤"}
_TYPED_RELATIONS = {"<=": "≤", ">=": "≥"}


class Energy:
    """An energy with its unit and its error, which may be only an upper or a lower bound.

    Energies can be added, subtracted, and multiplied or divided by a number. A sum has the unit of its first
    term. Errors are carried along by their causes, so an error that two energies share cancels in their
    difference, while independent ones add in quadrature.

    Parameters
    ----------
    value : float
        The energy, in `unit`.
    error : float or dict
        One standard deviation, in `unit`, or NaN if it is unknown. A dict gives the share of each
        independent cause, as in ``{"scale": 0.03, "fit": 0.04}``, and energies may have causes in common.
    unit : {"eV", "kJ/mol", "kcal/mol"}
        The unit of both.
    relation : {"=", "≤", "≥"}
        Whether the true energy is `value`, is at most that, or is at least that. The signs may be typed
        as ``"<="`` and ``">="``.

    Attributes
    ----------
    value, unit, relation
        As above.
    causes : dict
        Each independent cause's share of the error, with its sign. A plain `error` is a cause of its own.

    Raises
    ------
    InputError
        If an argument is none of those above, or the error is negative. Adding an upper to a lower bound
        raises it too, since the sum bounds nothing.

    Examples
    --------
    >>> appearance = sk.Energy(14.30, 0.04, relation="≤")
    >>> appearance - sk.Energy(9.84, 0.03)
    ≤ 4.460 ± 0.050 eV
    """

    value: float
    unit: str
    relation: str
    causes: dict[Hashable, float]

    def __init__(
        self,
        value: float,
        error: float | Mapping[Hashable, float] = 0.0,
        unit: str = "eV",
        relation: str = "=",
    ) -> None:
        _check_unit(unit)
        if not isinstance(value, Real) or not isinstance(error, Real | Mapping):
            raise InputError(f"An energy needs numbers, not {quoted(value)} ± {quoted(error)}.")
        self.value = float(value)
        self.unit = unit
        self.relation = _TYPED_RELATIONS.get(relation, relation)
        if self.relation not in _OPPOSITE:
            raise InputError(f"relation cannot be {quoted(relation)}: it must be '=', '≤' or '≥'.")
        if isinstance(error, Mapping):
            self.causes = dict(error)
        elif error < 0:
            raise InputError(f"An error cannot be negative, as {error} is.")
        else:
            # No other energy has this key, except those that are computed from this one.
            self.causes = {uuid.uuid4(): error}

    @property
    def error(self) -> float:
        """One standard deviation, in `unit`: the root of the sum of the squared `causes`."""
        return math.hypot(*self.causes.values())

    def to(self, unit: str) -> "Energy":
        """Convert to another unit.

        Parameters
        ----------
        unit : {"eV", "kJ/mol", "kcal/mol"}
            The new unit.

        Returns
        -------
        Energy
            The same energy, with the same causes of error and the same relation.

        Raises
        ------
        InputError
            If the unit is not one of those.
        """
        _check_unit(unit)
        scaled = self * (PER_EV[unit] / PER_EV[self.unit])
        return Energy(scaled.value, scaled.causes, unit, self.relation)

    def upper_bound(self) -> "Energy":
        """Take this energy as a limit, such as an appearance energy that may include excess energy.

        Returns
        -------
        Energy
            The same value and error, with the relation ``"≤"``.

        Raises
        ------
        InputError
            If it is a lower bound.
        """
        return self + Energy(0, {}, self.unit, "≤")

    def __add__(self, other: "Energy") -> "Energy":
        """The sum. The shares of each cause add with their signs, and a bound makes the sum a bound."""
        if not isinstance(other, Energy):
            return NotImplemented
        other = other.to(self.unit)
        bounds = {self.relation, other.relation} - {"="}
        if len(bounds) > 1:
            raise InputError(
                "A sum of an upper and a lower bound, or a difference of like ones, bounds nothing."
            )
        relation = bounds.pop() if bounds else "="
        causes = dict(self.causes)
        for cause, share in other.causes.items():
            causes[cause] = causes.get(cause, 0) + share
        return Energy(self.value + other.value, causes, self.unit, relation)

    def __radd__(self, start: int) -> "Energy":
        """For `sum`, which starts from 0."""
        return self if start == 0 else NotImplemented

    def __sub__(self, other: "Energy") -> "Energy":
        return self + -other

    def __neg__(self) -> "Energy":
        return self * -1

    def __mul__(self, factor: float) -> "Energy":
        """The energy times an exact number. A negative one turns an upper bound into a lower one."""
        if not isinstance(factor, Real):
            return NotImplemented
        causes = {cause: share * factor for cause, share in self.causes.items()}
        relation = _OPPOSITE[self.relation] if factor < 0 else self.relation
        return Energy(self.value * factor, causes, self.unit, relation)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Energy":
        return self * (1 / divisor)

    def __repr__(self) -> str:
        number = plus_minus(self.value, self.error) if self.error else f"{self.value:.6g}"
        if math.isnan(self.error):
            number += " ± ?"
        if self.relation == "=":
            return f"{number} {self.unit}"
        return f"{self.relation} {number} {self.unit}"


def _check_unit(unit: str) -> None:
    if unit not in PER_EV:
        raise InputError(f"An energy cannot be in {quoted(unit)}. {suggestion(unit, PER_EV)}")
