"""What a setting's declaration says, for validation, controls, help and templates alike."""

import types
import typing
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field
from pydantic.fields import FieldInfo

from spectrakit.core.wording import listing

_BOUND_WORDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_TYPE_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "a dict",
}
_UNIONS = (typing.Union, types.UnionType)


def setting(
    default: Any,
    description: str,
    *,
    unit: str = "",
    ge: float | None = None,
    gt: float | None = None,
    le: float | None = None,
    lt: float | None = None,
    slider: tuple[float, float, float] | None = None,
    group: str = "More settings",
    primary: bool = False,
    tied_to: str | None = None,
    when_none: str = "automatic",
    view: bool = False,
) -> Any:
    """Declare one field of a `Settings` class.

    Parameters
    ----------
    default
        The value when none is given.
    description
        What the setting does and how to choose a value. It becomes the tooltip and the manual's entry.
    unit
        The value's unit, as the control and the manual show it.
    ge, gt, le, lt
        Bounds that a value must keep.
    slider
        Start, end and step of the useful range. A typed value may lie outside it.
    group
        The folded section of the dashboard that holds the control.
    primary
        Show the control at the top instead.
    tied_to
        The input that the value describes. Opening another file for it in a dashboard resets the value.
    when_none
        What None means, in a word or two.
    view
        The setting only chooses what is looked at, and the result does not depend on it. Changing it
        recomputes nothing, and takes no step of undo.

    Returns
    -------
    pydantic.fields.FieldInfo
        The field. Its stated type is Any, so that it can be the default of a field of any type.
    """
    extra: dict[str, Any] = {
        "unit": unit,
        "slider": slider,
        "group": group,
        "primary": primary,
        "tied_to": tied_to,
        "when_none": when_none,
        "view": view,
    }
    return Field(default, description=description, ge=ge, gt=gt, le=le, lt=lt, json_schema_extra=extra)


@dataclass(frozen=True)
class SettingSpec:
    """One setting. `types` holds the Python types that it takes, and `choices` the fixed words."""

    name: str
    default: Any
    description: str
    types: frozenset[type]
    choices: tuple[Any, ...]
    bounds: dict[str, float]
    unit: str = ""
    slider: tuple[float, float, float] | None = None
    group: str = "More settings"
    primary: bool = False
    tied_to: str | None = None
    when_none: str = "automatic"
    view: bool = False

    @classmethod
    def of(cls, name: str, field: FieldInfo) -> "SettingSpec":
        """What a pydantic field says, whether or not `setting` declared it."""
        kinds = set()
        choices: list[Any] = []
        for alternative in _alternatives(field.annotation):
            origin = typing.get_origin(alternative)
            if origin is Literal:
                choices += typing.get_args(alternative)
            else:
                kinds.add(origin or alternative)
        bounds: dict[str, float] = {}
        for constraint in _constraints(field):
            bounds |= {key: getattr(constraint, key) for key in _BOUND_WORDS if hasattr(constraint, key)}
        extra: dict[str, Any] = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        return cls(
            name=name,
            default=None if field.is_required() else field.get_default(call_default_factory=True),
            description=field.description or "",
            types=frozenset(kinds),
            choices=tuple(choices),
            bounds=bounds,
            **{key: value for key, value in extra.items() if key in cls.__dataclass_fields__},
        )

    @property
    def optional(self) -> bool:
        return types.NoneType in self.types

    @property
    def numeric(self) -> bool:
        return bool(self.types & {int, float})

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        limits = " and ".join(f"{_BOUND_WORDS[key]} {bound:g}" for key, bound in self.bounds.items())
        phrases = [repr(choice) for choice in self.choices]
        for kind, words in _TYPE_WORDS.items():
            if kind in self.types:
                phrases.append(f"{words} ({limits})" if limits and kind in (int, float) else words)
        return listing(phrases, limit=30, last="or")

    @property
    def default_text(self) -> str:
        return self.when_none if self.default is None else repr(self.default)

    @property
    def summary(self) -> str:
        """The values, the unit and the default, on one line."""
        unit = f"; unit: {self.unit}" if self.unit else ""
        return f"{self.allowed}{unit}; default: {self.default_text}"


def _alternatives(annotation: Any) -> list[Any]:
    """The members of a union, however nested, without their annotations."""
    origin = typing.get_origin(annotation)
    arguments = typing.get_args(annotation)
    if origin is typing.Annotated:
        return _alternatives(arguments[0])
    if origin in _UNIONS:
        return [alternative for argument in arguments for alternative in _alternatives(argument)]
    return [annotation]


def _constraints(field: FieldInfo) -> list[Any]:
    """Those on a field, and those on any member of its union, as in ``Annotated[float, Field(gt=0)]``."""
    constraints = list(field.metadata)
    if typing.get_origin(field.annotation) in _UNIONS:
        for member in typing.get_args(field.annotation):
            for annotation in getattr(member, "__metadata__", ()):
                constraints += getattr(annotation, "metadata", ())
    return constraints
