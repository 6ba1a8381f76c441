import numpy as np
import pytest

import spectrakit as sk
from spectrakit.analyses.calibration.settings import CalibrationSettings
from support.own_analysis import ScalingSettings


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("smoothing", "1e-7", 1e-7),
        ("smoothing", "None", None),
        ("reject_outliers", "false", False),
        ("charge", "−1", -1),
        ("charge", np.int64(2), 2),
        ("model", "Spline", "spline"),
        ("excluded", "(1.5, 2)", [1.5, 2.0]),
        ("excluded", "[1.5]", [1.5]),
        ("excluded", "1.5, 2", [1.5, 2.0]),
        ("excluded", 1.5, [1.5]),
        ("excluded", "", []),
        ("excluded", np.array([1.5, 2]), [1.5, 2.0]),
        ("read_options", "{peaks: {decimal: ','}}", {"peaks": {"decimal": ","}}),
    ],
)
def test_mangled_values_are_restored(name, given, expected):
    value = CalibrationSettings().changed({name: given}).as_dict()[name]
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "splin"}, "model cannot be 'splin'.*Did you mean 'spline'"),
        ({"smoothing": 2}, "smoothing cannot be 2.*at most 1"),
        ({"smoothing": float("nan")}, "smoothing cannot be nan"),
        ({"degree": 2.5}, "whole number"),
        ({"charge": True}, "charge cannot be True"),
        ({"charge": 0}, "-1 for anions"),
        ({"excluded": [1, "x"]}, r"excluded\.1 cannot be 'x'"),
        ({"excluded": "[1, [2]"}, "Check the brackets"),
        ({"excluded.0": 1}, "no place in a list of 0"),
        ({"model.x": 1}, "has no part called 'x'"),
        ({"read_options.peaks.decimals": ","}, "Did you mean 'decimal'"),
        ({"read_options.peaks.decimal": ";"}, r"read_options\.peaks\.decimal cannot be ';'"),
    ],
)
def test_bad_values_name_the_setting(changes, message):
    with pytest.raises(sk.InputError, match=message):
        CalibrationSettings().changed(changes)


def test_the_formula_no_survives_or_gets_a_hint():
    assert ScalingSettings().changed({"gases": "[Ar, NO]"}).gases == ["Ar", "NO"]
    for mangled in (["Ar", False], False):
        with pytest.raises(sk.InputError, match="quote"):
            ScalingSettings().changed({"gases": mangled})


def test_dotted_names_reach_inside():
    settings = ScalingSettings().changed({"gases.1": "Kr", "gases": ["Ar", "Ne"], "offsets.Kr": "1e-3"})
    assert (settings.gases, settings.offsets) == (["Ar", "Kr"], {"Kr": 0.001})
