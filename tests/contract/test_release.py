"""What a release made public keeps working, and what it saved keeps opening. Additions are free."""

import json
import re

import numpy as np
import pytest
import xarray as xr
import yaml

import spectrakit as sk
from spectrakit.batch.notebook.opening import read_notebook
from spectrakit.cli import main
from spectrakit.io.files.parameters import read_parameters
from support import ROOT, command, computed_example, example_case, interface

DATA = ROOT / "tests" / "data"
INTERFACES = {
    path.stem: yaml.safe_load(path.read_text(encoding="utf-8"))
    for path in sorted(DATA.glob("interface_*.yaml"))
}
#: For each saved analysis, a variable that computing again must reproduce, and how closely.
REPRODUCED = {
    "acquisition_format_1": ("snr_curve", {"rtol": 1e-7}),
    "appearance_format_1": ("appearance_energy", {"rtol": 1e-6}),
    "bandfit_format_1": ("value", {"rtol": 1e-8, "atol": 1e-8}),
    "batch_format_1": ("loo_rms_ppm", {"rtol": 1e-7}),
    "calibration_format_1": ("mz", {"rtol": 1e-11}),
    "chain_format_1": ("mz", {"rtol": 1e-9}),
    "chromatograms_format_1": ("gated_tic", {"rtol": 1e-4}),
    "decomposition_format_1": ("amount", {"rtol": 1e-6}),
    "image_format_1": ("amount", {"rtol": 1e-6, "atol": 1e-6}),
    "laser_format_1": ("amount", {"rtol": 1e-6, "atol": 1e-6}),
    "matched_format_1": ("mz", {"rtol": 1e-6}),
    "mixtures_format_1": ("amount", {"rtol": 1e-5}),
    "peaks_format_1": ("area", {"rtol": 1e-6}),
    "scans_format_1": ("line_position", {"rtol": 0, "atol": 1e-4}),
    "sweep_format_1": ("mz", {"rtol": 1e-11}),
    "timelag_format_1": ("window_lag", {"atol": 0.01}),
}


def pinned(section):
    """A test case for each entry in that section of each release's interface."""
    return [
        pytest.param(name, entry, id=f"{release}-{name}")
        for release, sections in INTERFACES.items()
        for name, entry in sections[section].items()
    ]


def missing(released, present):
    return sorted(set(released.split()) - set(present))


def by_position(words):
    """The names in a signature that may be given by position, in order."""
    names = []
    for word in words:
        if word.startswith("*"):
            break
        names.append(word.removesuffix("="))
    return names


def assert_takes_every_call(released, function):
    """`function` must take every call that `released` took, which reads like ``"load(path, *, point=)"``."""
    before = re.findall(r"[\w*=]+", released.partition("(")[2])
    now = interface.arguments(function)
    positions = by_position(before)
    assert by_position(now)[: len(positions)] == positions, f"{released}: an argument has moved"
    lost = [word for word in before if word != "*" and word not in now and f"{word}=" not in now]
    assert not lost, f"{released}: these are gone, or have lost their defaults"
    newly_required = [word for word in now if word.isidentifier() and word not in before]
    assert not newly_required, f"{released}: these need defaults"


@pytest.mark.parametrize(
    ("released", "function"),
    [
        ("f(a, b=)", lambda b, a=0: None),
        ("f(a, b=)", lambda a, c=0, b=0: None),
        ("f(a, b=)", lambda a, *, b=0: None),
        ("f(a, b=)", lambda a, b: None),
        ("f(a, *, b=)", lambda a: None),
        ("f(a)", lambda a, *, b: None),
        ("f(a, **kwargs)", lambda a: None),
    ],
)
def test_a_broken_signature_is_noticed(released, function):
    with pytest.raises(AssertionError):
        assert_takes_every_call(released, function)


@pytest.mark.parametrize("release", INTERFACES)
def test_names_and_functions(release):
    assert not missing(INTERFACES[release]["names"], [name for name in sk.__all__ if hasattr(sk, name)])
    for signature in INTERFACES[release]["functions"]:
        assert_takes_every_call(signature, getattr(sk, signature.partition("(")[0]))


@pytest.mark.parametrize(("name", "released"), pinned("classes"))
def test_classes(name, released):
    cls = getattr(sk, name)
    assert isinstance(cls, type)
    if "call" in released:
        assert_takes_every_call(released["call"], cls)
    assert not missing(released.get("attributes", ""), interface.members(cls))
    for signature in released.get("methods", ()):
        assert_takes_every_call(signature, getattr(cls, signature.partition("(")[0]))


@pytest.mark.parametrize(("name", "released"), pinned("settings"))
def test_an_analysis_keeps_its_settings_and_the_common_methods(name, released):
    cls = getattr(sk, name)
    assert not missing(released, cls.settings_class.specs())
    for sections in INTERFACES.values():
        for signature in sections["classes"]["Analysis"]["methods"]:
            assert_takes_every_call(signature, getattr(cls, signature.partition("(")[0]))


def pinned_results():
    cases = []
    for release, sections in INTERFACES.items():
        for name, groups in sections["results"].items():
            examples = [example for example in groups if example != interface.EVERY_EXAMPLE]
            for example in examples:
                released = [*groups[interface.EVERY_EXAMPLE].items(), *groups[example].items()]
                cases.append(example_case(getattr(sk, name), example, released, prefix=f"{release}-"))
    return cases


@pytest.mark.parametrize(("cls", "example", "released"), pinned_results())
def test_result_variables_and_their_dimensions(cls, example, released):
    expected = {variable: dims for dims, variables in released for variable in variables.split()}
    present = interface.dimensions(computed_example(cls, example).result)
    assert {variable: present.get(variable) for variable in expected} == expected


@pytest.mark.parametrize(("name", "released"), pinned("commands"))
def test_commands(name, released):
    present = interface.command_line(main.commands[name])
    assert not missing(released, present)
    arguments = [word for word in released.split() if not word.startswith("-")]
    assert present[: len(arguments)] == arguments


@pytest.mark.parametrize(("name", "released"), pinned("templates"))
def test_template_parameters(name, released, tmp_path):
    assert not missing(released, interface.template_parameters(name, tmp_path))


def assert_can_be_shown(analysis):
    assert analysis.headline()
    assert any(len(table) for table in analysis.tables().values())
    assert analysis.figure_data().variables


def assert_shows_and_updates(analysis, stored, path):
    """`stored` holds the numbers that the release gave."""
    variable, tolerances = REPRODUCED[path.stem]
    assert_can_be_shown(analysis)
    before = analysis.result
    assert analysis.update().result is not before
    np.testing.assert_allclose(analysis.result[variable], stored[variable], **tolerances)
    assert_can_be_shown(analysis)


def check_saved_analysis(path, plain):
    loaded, root = sk.load(path), plain["/"]
    xr.testing.assert_equal(loaded.result, root)
    settings = json.loads(root.attrs["settings"])
    assert {name: loaded.settings.as_dict()[name] for name in settings} == settings
    findings = [(each["level"], each["code"], each["message"]) for each in json.loads(root.attrs["findings"])]
    assert [(each.level, each.code, each.message) for each in loaded.findings] == findings
    stored_inputs = {
        name.removeprefix("/inputs/"): group for name, group in plain.items() if name.startswith("/inputs/")
    }
    assert set(loaded.inputs) == set(stored_inputs)
    for name, stored in stored_inputs.items():
        xr.testing.assert_equal(loaded.inputs[name].data, stored)
    assert_shows_and_updates(loaded, root, path)


def check_saved_sweep(path, plain):
    root = plain["/"]
    xr.testing.assert_equal(sk.load(path), root)
    last = {name: labels[-1] for name, labels in json.loads(root.attrs["sweep"])["labels"].items()}
    assert_shows_and_updates(sk.load(path, point=last), root.sel(last), path)


def check_netcdf(path):
    groups = xr.open_groups(path)
    plain = {name: group.load() for name, group in groups.items()}
    for group in groups.values():
        group.close()
    check = check_saved_sweep if "sweep" in plain["/"].attrs else check_saved_analysis
    check(path, plain)


def check_library(path):
    library = sk.ComponentLibrary.load(path)
    assert library == sk.load(DATA / "decomposition_format_1.nc").library
    assert len(library.table())


def check_parameters(path):
    """The file is a calibration's."""
    plain = yaml.safe_load(path.read_text(encoding="utf-8"))
    assert read_parameters(path) == plain
    calibration = sk.MassCalibration.from_parameters(**plain)
    settings = {name: value for name, value in plain.items() if name != "example"}
    assert {name: calibration.settings.as_dict()[name] for name in settings} == settings
    released_mean = pytest.approx(203.24522215, abs=1e-7)
    assert calibration.result["mz"].values.mean() == released_mean
    assert_can_be_shown(calibration)
    assert calibration.update(degree=4).result["mz"].values.mean() != released_mean


def check_notebook(path):
    """A copy of a template computes its analysis's first example."""
    notebook, scope = read_notebook(path), {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, scope)
    name = notebook.metadata["spectrakit"]["analysis"]
    xr.testing.assert_identical(scope[name].result, computed_example(name).result)
    assert_can_be_shown(scope[name])


#: How to check a stored file, by the pattern of its name.
CHECKS = {
    "*.nc": check_netcdf,
    "library_*.csv": check_library,
    "parameters_*.yaml": check_parameters,
    "template_*.ipynb": check_notebook,
}
STORED = sorted(path for path in DATA.glob("[!.]*") if path.is_file() and path.stem not in INTERFACES)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_a_stored_file_opens_whole_shows_and_updates(path):
    checks = [check for pattern, check in CHECKS.items() if path.match(pattern)]
    assert len(checks) == 1, "CHECKS must say how to open this kind of file."
    checks[0](path)


def test_nothing_that_was_stored_has_gone():
    assert "interface_0.1.0" in INTERFACES
    assert {path.stem for path in DATA.glob("*.nc")} == set(REPRODUCED)
    assert all(any(DATA.glob(pattern)) for pattern in CHECKS)


@pytest.mark.slow
def test_a_copied_template_runs_with_a_stored_parameter_file(tmp_path):
    parameters = DATA / "parameters_format_1.yaml"
    done = command("run", DATA / "template_format_1.ipynb", "-f", parameters, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    expected = sk.MassCalibration.from_parameters(**read_parameters(parameters))
    xr.testing.assert_identical(sk.load(tmp_path / "out" / "result.nc").result, expected.result)
