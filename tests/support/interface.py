"""Describe the public interface, using nothing that a release might lack.

As a script it prints the list that `tests/contract/test_release.py` holds later versions to.
"""

import ast
import inspect
import json
import tempfile
from collections import defaultdict
from inspect import Parameter
from pathlib import Path

import yaml
from click.testing import CliRunner

import spectrakit as sk
from spectrakit.cli import main

HEADER = """\
# The public interface of spectrakit {version}, as tests/support/interface.py printed it. Never edit it.
# Arguments are in order; "name=" may be left out, and those after "*" are given by name.
# Every analysis has the members of Analysis too, and takes its settings by name.
"""
EVERY_EXAMPLE = "every example"


def is_analysis(value):
    return inspect.isclass(value) and issubclass(value, sk.Analysis) and value is not sk.Analysis


def arguments(function, without=()):
    """A signature as words, such as ``["path", "*", "point="]``."""
    words = []
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "self" or name in without:
            continue
        if parameter.kind is Parameter.VAR_POSITIONAL:
            words.append("*args")
        elif parameter.kind is Parameter.VAR_KEYWORD:
            words.append("**kwargs")
        else:
            if parameter.kind is Parameter.KEYWORD_ONLY and not {"*", "*args"} & set(words):
                words.append("*")
            words.append(name if parameter.default is Parameter.empty else f"{name}=")
    return words


def members(cls):
    """The public names that the package's own classes give `cls`, fields without defaults included."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("spectrakit")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def dimensions(result):
    """Each variable's dimensions, as text such as ``"(mz, lag)"``."""
    return {str(name): f"({', '.join(values.dims)})" for name, values in result.variables.items()}


def command_line(command):
    """A command's arguments in order, then its flags."""
    parameters = sorted(command.params, key=lambda each: each.param_type_name != "argument")
    return [word for each in parameters for word in (*each.opts, *each.secondary_opts)]


def template_parameters(name, folder):
    """What the parameters cell assigns in the notebook that ``spectrakit new`` writes."""
    path = Path(folder) / f"{name}.ipynb"
    done = CliRunner().invoke(main, ["new", name, str(path)])
    assert done.exit_code == 0, done.output
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    (cell,) = [each for each in cells if "parameters" in each["metadata"].get("tags", ())]
    nodes = ast.walk(ast.parse("".join(cell["source"])))
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def _call(name, function, without=()):
    return f"{name}({', '.join(arguments(function, without))})"


def _describe_class(cls):
    settings = cls.settings_class.specs() if is_analysis(cls) else ()
    inherited = members(sk.Analysis) if is_analysis(cls) else ()
    names = [name for name in members(cls) if name not in inherited]
    methods = [name for name in names if inspect.isroutine(getattr(cls, name, None))]
    # A cached property counts as a routine, but cannot be called.
    methods = [name for name in methods if callable(getattr(cls, name))]
    description = {
        # An exception takes whatever Python's own do.
        "call": None if issubclass(cls, Exception) else _call(cls.__name__, cls, without=settings),
        "attributes": " ".join(name for name in names if name not in methods),
        "methods": [_call(name, getattr(cls, name)) for name in methods],
    }
    return {key: value for key, value in description.items() if value}


def _describe_results(cls):
    """The variables by their dimensions: those of every example, then each example's further ones."""
    examples = {each.name: dimensions(cls.example(each.name).result).items() for each in cls.examples}
    common = set.intersection(*map(set, examples.values()))
    groups = {EVERY_EXAMPLE: common} | {name: pairs - common for name, pairs in examples.items()}
    description = {}
    for group, pairs in groups.items():
        by_dimensions = defaultdict(list)
        for variable, dims in sorted(pairs):
            by_dimensions[dims].append(variable)
        description[group] = {dims: " ".join(names) for dims, names in sorted(by_dimensions.items())}
    return description


def describe(templates):
    public = {name: getattr(sk, name) for name in sk.__all__}
    classes = {name: value for name, value in public.items() if inspect.isclass(value)}
    functions = {name: value for name, value in public.items() if inspect.isfunction(value)}
    analyses = {name: value for name, value in classes.items() if is_analysis(value)}
    with tempfile.TemporaryDirectory() as folder:
        parameters = {name: " ".join(template_parameters(name, folder)) for name in templates}
    return {
        "names": " ".join(public),
        "functions": [_call(name, function) for name, function in functions.items()],
        "classes": {name: _describe_class(cls) for name, cls in classes.items()},
        "settings": {name: " ".join(cls.settings_class.specs()) for name, cls in analyses.items()},
        "results": {name: _describe_results(cls) for name, cls in analyses.items()},
        "commands": {name: " ".join(command_line(command)) for name, command in main.commands.items()},
        "templates": parameters,
    }


if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[2] / "notebooks" / "templates"
    description = describe(sorted(path.stem for path in folder.glob("*.ipynb")))
    print(HEADER.format(version=sk.__version__), end="")
    print(yaml.safe_dump(description, sort_keys=False, width=100), end="")
