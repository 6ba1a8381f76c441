"""Undo what YAML, the command line and text boxes do to a setting's value."""

import ast
import json
import re
from typing import Any

import yaml

from spectrakit.core.errors import InputError
from spectrakit.core.settings.specs import SettingSpec
from spectrakit.core.settings.values import plain
from spectrakit.core.wording import quoted


def coerced(spec: SettingSpec, value: Any) -> Any:
    """`value` in a form that pydantic can judge. Pydantic itself reads numbers and flags from text."""
    value = plain(value)
    if isinstance(value, bool) and bool not in spec.types:
        message = f"{spec.name} cannot be {value}: it must be {spec.allowed}."
        if spec.types & {str, list}:
            message += " YAML reads NO, on and off as flags, so put the word in quotes."
        raise InputError(message)
    if isinstance(value, str) and str not in spec.types:
        value = _from_text(spec, value.strip())
    is_single = value is not None and not isinstance(value, list | dict)
    wants_list = spec.types - {type(None), dict} == {list}
    if is_single and wants_list and value not in spec.choices:
        return [value]
    return value


def _from_text(spec: SettingSpec, text: str) -> Any:
    """What text means for a setting that takes none: a choice, None, a dict, a list or a number."""
    for choice in spec.choices:
        if str(choice).casefold() == text.casefold():
            return choice
    if spec.optional and text.casefold() in ("", "none", "null", "auto", spec.when_none):
        return None
    must_be_dict = not spec.types & {list, float}
    if dict in spec.types and (must_be_dict or text.startswith("{") or ":" in text):
        return _parsed(spec, text if text.startswith("{") else f"{{{text}}}")
    if list in spec.types:
        return _list_from_text(spec, text)
    if spec.numeric and re.fullmatch(r"[-−+]?\d+,\d+", text):
        raise InputError(f"{spec.name} cannot be {text!r}: write numbers with a decimal point and no commas.")
    return text.replace("−", "-")


def _list_from_text(spec: SettingSpec, text: str) -> Any:
    """From ``[1, 2]``, ``(1, 2)`` or ``1, 2``."""
    if text.startswith("(") and text.endswith(")"):
        text = f"[{text[1:-1]}]"
    # [63Cu],[65Cu] is two items, not one list.
    closes_early = re.match(r"\[[^\[\]]*\].", text)
    if text.startswith("[") and text.endswith("]") and not closes_early:
        return _parsed(spec, text)
    return [item.strip() for item in text.split(",") if item.strip()]


def _parsed(spec: SettingSpec, text: str) -> Any:
    """A list or dict written as JSON, as Python, or as YAML without quotes."""
    for parse in (json.loads, ast.literal_eval, _bare_words):
        try:
            return plain(parse(text))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, yaml.YAMLError):
            continue
    raise InputError(
        f"{spec.name} cannot be {quoted(text)}: it must be {spec.allowed}, "
        "written as [1, 2] or {name: 1}. Check the brackets and quotes."
    )


def _bare_words(text: str) -> Any:
    """Read ``[Ba, NO]`` with every item left as text, so that the formula NO does not become false."""
    if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
        raise ValueError("an alias can expand without limit")
    return yaml.load(text, Loader=yaml.BaseLoader)
