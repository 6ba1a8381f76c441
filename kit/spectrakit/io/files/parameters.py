"""Parameter files: YAML that `spectrakit run` and plain papermill both read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File, PathLike, as_file, write_bytes
from spectrakit.io.files.decoding import decode

MAX_PARAMETER_BYTES = 2_000_000


class _StrictLoader(yaml.SafeLoader):
    """Refuses a name given twice, where YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"{key.value!r} is given twice", key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# A sheet or a folder called 2024-05-01 is text, not a date.
_StrictLoader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)


def _unless_a_range(usual: Any) -> Any:
    return lambda loader, node: node.value if ":" in node.value else usual(loader, node)


# YAML would read the range 10:30:5 as a number in base 60.
_StrictLoader.add_constructor("tag:yaml.org,2002:int", _unless_a_range(yaml.SafeLoader.construct_yaml_int))
_StrictLoader.add_constructor(
    "tag:yaml.org,2002:float", _unless_a_range(yaml.SafeLoader.construct_yaml_float)
)


def read_parameters(path: PathLike) -> dict[str, Any]:
    file = as_file(path)
    assert isinstance(file, File)
    if len(file.content) > MAX_PARAMETER_BYTES:
        raise InputError(
            f"{file.name} is over {MAX_PARAMETER_BYTES // 10**6} MB, so it is no parameter file."
        )
    text, _ = decode(file)
    try:
        for token in yaml.scan(text):
            if isinstance(token, yaml.AliasToken):
                raise yaml.MarkedYAMLError(
                    None, None, "write the value out instead of an alias", token.start_mark
                )
        parameters = yaml.load(text, Loader=_StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " Put a Windows path in single quotes." if "escape" in str(error.problem) else ""
        raise InputError(f"{file.name}{line}: {error.problem}.{hint}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{file.name} is not readable YAML: {str(error).splitlines()[0]}.") from None
    if not isinstance(parameters, dict | None) or not all(isinstance(name, str) for name in parameters or ()):
        raise InputError(f"{file.name} must hold one 'name: value' on each line.")
    return parameters or {}


def write_parameters(path: PathLike, parameters: Mapping[str, Any]) -> Path:
    # Escaped to ASCII, because papermill opens the file in the system's own encoding.
    text = yaml.safe_dump(dict(parameters), sort_keys=False, allow_unicode=False, width=1000)
    return write_bytes(path, text.encode("ascii"))
