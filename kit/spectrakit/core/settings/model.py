"""The frozen, validated settings of an analysis."""

import functools
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from spectrakit.core.errors import InputError
from spectrakit.core.settings.coercion import coerced
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.settings.specs import SettingSpec, setting
from spectrakit.core.settings.values import frozen, plain, with_item
from spectrakit.core.wording import nearest_name, quoted, suggestion


def _two_rising(ends: list[float], about: ValidationInfo) -> list[float]:
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError(f"{about.field_name} cannot be {quoted(ends)}: give two numbers, the lower first.")
    return ends


#: The type of a setting that holds a lower and an upper end. With a `slider`, it gets one with two handles.
Range = Annotated[list[float], AfterValidator(_two_rising)]


class Settings(BaseModel):
    """Base of every analysis's settings. Declare fields with `setting`, and keep values to JSON types."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, protected_namespaces=()
    )

    read_options: dict[str, dict[str, Any]] = setting(
        {},
        "How to read an input where inferring it fails, as {'peaks': {'decimal': ','}}. The options are "
        "columns, units, decimal, separator, header, sheet, encoding, record, block, mode and layout.",
    )

    @field_validator("read_options")
    @classmethod
    def _check_read_options(cls, given: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        checked = {name: _read_options(name, options) for name, options in given.items()}
        return {name: options for name, options in checked.items() if options}

    @model_validator(mode="after")
    def _freeze(self) -> Self:
        self.__dict__.update({name: frozen(value) for name, value in self.__dict__.items()})
        return self

    @classmethod
    @functools.cache
    def specs(cls) -> dict[str, SettingSpec]:
        """Every setting in the order declared, with `read_options` last."""
        names = sorted(cls.model_fields, key=lambda name: name == "read_options")
        return {name: SettingSpec.of(name, cls.model_fields[name]) for name in names}

    def as_dict(self) -> dict[str, Any]:
        """Every value, as plain JSON types that the caller may change."""
        values = self.model_dump(mode="json")
        return {name: values[name] for name in self.specs()}

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A validated copy. A dotted name reaches into a list or a dict."""
        specs, values = self.specs(), self.as_dict()
        for name in sorted(changes, key=lambda name: name.count(".")):
            root = name.partition(".")[0]
            if root not in specs:
                raise InputError(f"There is no setting called {root!r}. {suggestion(root, specs)}")
            if name == root:
                values[root] = coerced(specs[root], changes[name])
            else:
                values[root] = with_item(values[root], name, plain(changes[name]))
        try:
            return self.model_validate(values)
        except ValidationError as error:
            raise InputError(_explain(error.errors(), specs)) from None

    def reading(self, input_name: str) -> ReadOptions:
        return ReadOptions(**self.read_options.get(input_name, {}))


def _read_options(input_name: str, options: dict[str, Any]) -> dict[str, Any]:
    known = list(ReadOptions.model_fields)
    for key in options.keys() - known:
        raise InputError(f"read_options for {input_name} has no option {key!r}. {suggestion(key, known)}")
    try:
        return ReadOptions(**options).model_dump(exclude_defaults=True)
    except ValidationError as error:
        first = error.errors()[0]
        place = f"read_options.{input_name}.{first['loc'][0]}"
        raise InputError(f"{place} cannot be {quoted(first['input'])}. {first['msg']}.") from None


def _explain(errors: list[ErrorDetails], specs: dict[str, SettingSpec]) -> str:
    for error in errors:
        if isinstance(cause := error.get("ctx", {}).get("error"), ValueError):
            return str(cause)
    # Of a union's complaints, the deepest is about the form that the user meant.
    first = max(errors, key=lambda error: len(error["loc"]))
    spec, value = specs[str(first["loc"][0])], first["input"]
    unit = f", in {spec.unit}" if spec.unit else ""
    is_part = len(first["loc"]) > 1 and bool(spec.types & {list, dict})
    if not is_part and first["type"] not in ("too_long", "too_short"):
        nearest = nearest_name(value, map(str, spec.choices)) if isinstance(value, str) else None
        hint = f" Did you mean {nearest!r}?" if nearest else ""
        return f"{spec.name} cannot be {quoted(value)}: it must be {spec.allowed}{unit}.{hint}"
    place = ".".join(str(key) for key in first["loc"] if "[" not in str(key))
    if isinstance(value, bool) and first["type"] == "string_type":
        return f"{place} cannot be {value}. YAML reads a formula such as NO as a flag, so quote it: 'NO'."
    return f"{place} cannot be {quoted(value)}. {first['msg']}{unit}."
