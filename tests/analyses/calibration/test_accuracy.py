"""The models against lines that no fit saw."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from support import public_file
from support.figures import hold

pytestmark = pytest.mark.figures("Calibration: lines that no fit saw")


def judge(result, true):
    """The RMS error in ppm, and the share of true masses inside their intervals."""
    true = np.asarray(true)
    inside = (result["mz_low"].values < true) & (true < result["mz_high"].values)
    return 1e6 * np.sqrt(np.mean((result["mz"].values / true - 1) ** 2)), inside.mean()


def on_check_lines(plate, letter, **settings):
    check = plate(letter, "check_lines")
    return judge(
        sk.MassCalibration(check[["position_mm"]], plate(letter, "references"), **settings).result,
        check.ion_mz,
    )


@pytest.mark.parametrize(("letter", "limit"), [("E", 7.5), ("F", 6.0), ("G", 5.2)])
def test_default_model(plate, letter, limit):
    error, coverage = on_check_lines(plate, letter)
    hold(f"Plate {letter}: RMS error of the check lines, ppm", error, at_most=limit)
    hold(f"Plate {letter}: share inside their 95 % intervals", coverage, at_least=0.9)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"model": "smooth"}, (6.7, 5.0, 4.7)),
        ({"model": "spline"}, (6.7, 5.4, 5.2)),
        ({"model": "polynomial"}, (7.2, 17.4, 5.4)),
        ({"model": "polynomial", "law": "mz", "degree": 3}, (16.5, 19.9, 14.2)),
        ({"model": "linear"}, (433, 509, 189)),
    ],
)
def test_every_model_matches_an_independent_implementation(plate, settings, expected):
    errors, coverages = zip(
        *(on_check_lines(plate, x, reject_outliers=False, **settings) for x in "EFG"), strict=True
    )
    assert errors == pytest.approx(expected, rel=0.01)
    assert np.mean(coverages) >= 0.9


@pytest.mark.slow
def test_falsified_references_are_rejected(plate):
    caught = []
    for letter in "EFG":
        references = plate(letter, "references")
        for row in range(1, len(references) - 1):
            for error in (1e-4, -1e-4):
                mz = references.ion_mz * (1 + error * (references.index == row))
                table = {"position": references.position_mm, "mz": mz}
                caught.append(not sk.MassCalibration(references.position_mm, table).result["used"][row])
    hold("Share of falsified references that are rejected", np.mean(caught), at_least=0.98)


@pytest.mark.parametrize("letter", "EFG")
def test_extrapolation_is_flagged_and_covered(plate, letter):
    references = plate(letter, "references")
    result = sk.MassCalibration(references.position_mm, references[:-3], reject_outliers=False).result
    assert result["extrapolated"].values.tolist() == [False] * (len(references) - 3) + [True] * 3
    assert judge(result.isel(peak=slice(-3, None)), references.ion_mz[-3:])[1] == 1


@pytest.mark.parametrize(("magnet", "limit"), [("12T", 0.73), ("21T", 0.069)])
def test_real_ft_icr_spectra(magnet, limit):
    pairs = pd.read_csv(public_file("calibration", "fticr", f"pairs_{magnet}.csv"))
    check = pairs.query("role == 'check'")
    calibration = sk.MassCalibration(check, pairs.query("role == 'fit'"), charge=-1)
    error, coverage = judge(calibration.result, check.ion_mz)
    assert calibration.result["law_used"] == "mz"
    hold(f"FT-ICR at {magnet}, from the given references, ppm", error, at_most=limit)
    assert 0.91 < coverage < 0.97


POSITION_OF = {
    "plate": lambda mz: 3 + 20 * np.sqrt(mz),
    "tof": lambda mz: 0.2 + 1.7 * np.sqrt(mz),
    "exponential": lambda mz: 30 - 4 * np.log(mz),
    "icr": lambda mz: 1.8e8 / (mz + 0.3),
    "orbitrap": lambda mz: 7e6 / np.sqrt(mz),
    "mz": lambda mz: mz * 1.00002 + 0.001,
}


@pytest.mark.parametrize("law", POSITION_OF)
@pytest.mark.parametrize("count", [3, 4, 5, 6, 20, 120])
def test_exact_synthetic_data_under_every_law(law, count):
    known, unknown = np.linspace(60, 900, count), np.linspace(70, 880, 17)
    name = "position (us)" if law == "tof" else "position"
    result = sk.MassCalibration(
        POSITION_OF[law](unknown), {name: POSITION_OF[law](known), "mz": known}
    ).result
    assert result["law_used"] == law
    assert result["used"].all()
    np.testing.assert_allclose(result["mz"], unknown, rtol=1e-10)
    assert (result["mz_error_ppm"] < 1e-3).all()


def test_intervals_cover_synthetic_plates():
    random, coverages, lost = np.random.default_rng(1975), [], []
    for _ in range(60):
        mz = np.sort(random.uniform(70, 500, 80))
        wobble = 1 + 1e-6 * (
            40 * np.sin(mz / random.uniform(25, 60) + random.uniform(0, 6)) + random.normal(0, 3, 80)
        )
        position, known = POSITION_OF["plate"](mz * wobble), np.arange(80) % 3 == 1
        result = sk.MassCalibration(position[~known], {"position": position[known], "mz": mz[known]}).result
        coverages.append(judge(result, mz[~known])[1])
        lost.append(int((~result["used"]).sum()))
    assert np.mean(coverages) > 0.94
    assert np.mean(lost) < 0.2
