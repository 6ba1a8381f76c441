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
    """Base of every analysis's settings: a frozen pydantic model.

    Declare each field with `setting`, and keep its values to JSON types. From that one declaration come the
    validation, the constructor's signature and help, the control, and the template's parameter.
    """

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
        checked = {name: _checked_read_options(name, options) for name, options in given.items()}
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
        """A validated copy.

        Parameters
        ----------
        changes
            New values by name. A dotted name reaches into a list or a dict, and text from YAML or a shell
            is read as the setting's type.

        Returns
        -------
        Settings

        Raises
        ------
        InputError
            If a name is unknown or a value is not allowed.
        """
        specs = self.specs()
        values = self.as_dict()
        # A whole setting comes before a change to one of its parts.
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
            raise _refusal(error.errors(), specs) from None

    def reading(self, input_name: str) -> ReadOptions:
        """How one input is to be read.

        Parameters
        ----------
        input_name
            Its key in ``read_options``.

        Returns
        -------
        ReadOptions
            Whatever is not given there is to be inferred.
        """
        return ReadOptions(**self.read_options.get(input_name, {}))


def _checked_read_options(input_name: str, options: dict[str, Any]) -> dict[str, Any]:
    """One input's options, without those at their defaults."""
    known = list(ReadOptions.model_fields)
    for key in options:
        if key not in known:
            raise InputError(f"read_options for {input_name} has no option {key!r}. {suggestion(key, known)}")
    try:
        return ReadOptions(**options).model_dump(exclude_defaults=True)
    except ValidationError as error:
        first = error.errors()[0]
        place = f"read_options.{input_name}.{first['loc'][0]}"
        raise InputError(f"{place} cannot be {quoted(first['input'])}. {first['msg']}.") from None


def _refusal(errors: list[ErrorDetails], specs: dict[str, SettingSpec]) -> InputError:
    """One plain error in place of pydantic's list. That of a validator of ours comes first."""
    for error in errors:
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            return cause
        if isinstance(cause, ValueError):
            return InputError(str(cause))
    # Of a union's complaints, the deepest is about the form that the user meant.
    deepest = max(errors, key=lambda error: len(error["loc"]))
    return InputError(_explanation(deepest, specs[str(deepest["loc"][0])]))


def _explanation(error: ErrorDetails, spec: SettingSpec) -> str:
    value = error["input"]
    unit = f", in {spec.unit}" if spec.unit else ""
    is_about_an_item = len(error["loc"]) > 1 and bool(spec.types & {list, dict})
    if not is_about_an_item and error["type"] not in ("too_long", "too_short"):
        nearest = nearest_name(value, map(str, spec.choices)) if isinstance(value, str) else None
        hint = f" Did you mean {nearest!r}?" if nearest else ""
        return f"{spec.name} cannot be {quoted(value)}: it must be {spec.allowed}{unit}.{hint}"
    # The location names a union's member too, as in "list[float]".
    place = ".".join(str(key) for key in error["loc"] if "[" not in str(key))
    if isinstance(value, bool) and error["type"] == "string_type":
        return f"{place} cannot be {value}. YAML reads a formula such as NO as a flag, so quote it: 'NO'."
    return f"{place} cannot be {quoted(value)}. {error['msg']}{unit}."
