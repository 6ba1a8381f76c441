"""Each fix that a finding or an error offers must mend it."""

import numpy as np
import pytest

import spectrakit as sk

pytestmark = pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning")

ROOTS = {"position": [1.0, 2, 3, 4, 5], "mz": [100.0, 121, 144, 169, 196]}


def fixes(calibration):
    return {finding.code: finding.fix for finding in calibration.findings}


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"model": "linear"}, "better_model"),
        ({"charge": -1}, "formula_disagrees"),
        ({"calibrant_list": {"mz": [100.0, 200.0], "charge": [-1, -1]}}, "other_polarity"),
    ],
)
def test_a_finding_is_mended(changes, code):
    calibration = sk.MassCalibration.example().replace(**changes)
    assert code not in fixes(calibration.update(**fixes(calibration)[code]))


def test_the_charge_is_not_offered_for_rows_that_state_their_own():
    anions = np.array([68.995758, 130.992564, 218.986177])
    table = {"position": anions * 1.00001, "mz": anions, "formula": ["CF3", "C3F5", "C4F9"]}
    assert fixes(sk.MassCalibration([100.0], table))["formula_disagrees"] == {"charge": -1}
    assert not fixes(sk.MassCalibration([100.0], table | {"charge": ["1+"] * 3}))["formula_disagrees"]


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "polynomial", "degree": 5},
        {"law": "exponential", "mass_term": True},
        {"lock_masses": [121], "lock_method": "line"},
    ],
)
def test_an_error_is_mended(settings):
    calibration = sk.MassCalibration([2.0], ROOTS, **settings)
    with pytest.raises(sk.InputError) as caught:
        calibration.headline()
    assert calibration.update(**caught.value.fix).result["mz"].item() == pytest.approx(121, rel=1e-3)
