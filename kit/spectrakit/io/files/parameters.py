"""Parameter files: YAML that `spectrakit run` and plain papermill both read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import File, PathLike, as_file
from spectrakit.core.store.writing import write_bytes
from spectrakit.io.files.decoding import decode

MAX_PARAMETER_BYTES = 2_000_000


class _StrictLoader(yaml.SafeLoader):
    """YAML without three of its surprises.

    A name given twice is refused, where YAML would silently keep the last. A sheet or a folder called
    ``2024-05-01`` stays text rather than become a date. So does the range ``10:30:5``, which YAML would read
    as a number in base 60.
    """

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in names:
                    problem = f"{key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                names.add(key.value)
        return super().construct_mapping(node, deep)

    def date_as_text(self, node: yaml.ScalarNode) -> Any:
        return node.value

    def integer_or_range(self, node: yaml.ScalarNode) -> Any:
        return node.value if ":" in node.value else self.construct_yaml_int(node)

    def float_or_range(self, node: yaml.ScalarNode) -> Any:
        return node.value if ":" in node.value else self.construct_yaml_float(node)


_StrictLoader.add_constructor("tag:yaml.org,2002:timestamp", _StrictLoader.date_as_text)
_StrictLoader.add_constructor("tag:yaml.org,2002:int", _StrictLoader.integer_or_range)
_StrictLoader.add_constructor("tag:yaml.org,2002:float", _StrictLoader.float_or_range)


def read_parameters(path: PathLike) -> dict[str, Any]:
    """The names and values in a parameter file. An empty file has none, and a faulty one is an InputError."""
    file = as_file(path)
    assert isinstance(file, File)
    if len(file.content) > MAX_PARAMETER_BYTES:
        raise InputError(
            f"{file.name} is over {MAX_PARAMETER_BYTES // 10**6} MB, so it is no parameter file."
        )
    text, _ = decode(file)
    parameters = _parse(text, file.name)
    if parameters is None:
        return {}
    if not isinstance(parameters, dict) or not all(isinstance(name, str) for name in parameters):
        raise InputError(f"{file.name} must hold one 'name: value' on each line.")
    return parameters


def write_parameters(path: PathLike, parameters: Mapping[str, Any]) -> Path:
    """Write a parameter file, with the names in the order given, and return its path."""
    # Escaped to ASCII, because papermill opens the file in the system's own encoding.
    text = yaml.safe_dump(dict(parameters), sort_keys=False, allow_unicode=False, width=1000)
    return write_bytes(path, text.encode("ascii"))


def _parse(text: str, file_name: str) -> object:
    try:
        _refuse_aliases(text)
        return yaml.load(text, Loader=_StrictLoader)
    except yaml.MarkedYAMLError as error:
        place = file_name
        if error.problem_mark:
            place += f", line {error.problem_mark.line + 1}"
        # In double quotes a backslash starts an escape. PyYAML marks that fault by its wording alone.
        hint = " Put a Windows path in single quotes." if "escape" in str(error.problem) else ""
        raise InputError(f"{place}: {error.problem}.{hint}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{file_name} is not readable YAML: {str(error).splitlines()[0]}.") from None


def _refuse_aliases(text: str) -> None:
    """With aliases (``*name``) that refer to each other, a small file can stand for an enormous value."""
    for token in yaml.scan(text):
        if isinstance(token, yaml.AliasToken):
            problem = "write the value out instead of an alias"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=token.start_mark)
