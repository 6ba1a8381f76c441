"""The printed tables of Jardim (1975), chapter 2."""

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from support import SAMPLES
from support.figures import hold

pytestmark = pytest.mark.figures("Calibration: Jardim's printed tables")


@pytest.mark.parametrize("letter", "EFG")
def test_printed_coefficients(letter):
    printed = pd.read_csv(SAMPLES / "jardim-1975" / "spline_coefficients.csv").query("plate == @letter")
    result = sk.MassCalibration.example(f"plate_{letter}_1975").result
    computed = np.column_stack([result[name] for name in ("c1", "c2", "c3", "c4")])
    np.testing.assert_allclose(computed, printed.iloc[:, 2:], rtol=5e-4)


@pytest.mark.parametrize(("letter", "rows", "close"), [("E", 605, 601), ("F", 884, 880), ("G", 933, 929)])
def test_printed_masses(plate, letter, rows, close):
    lines = plate(letter, "lines")
    error_mu = 1e3 * abs(
        sk.MassCalibration.example(f"plate_{letter}_1975").result["mz"].values - lines.m1_spline_u
    )
    assert (len(lines), np.sum(error_mu < 0.5)) == (rows, close)
    hold(f"Plate {letter}: median distance from the printed masses, mu", np.median(error_mu), at_most=0.04)
    assert error_mu[~lines.suspect.str.contains("position_or_m1", na=False)].max() < 0.5


@pytest.mark.parametrize(
    ("letter", "mean", "sd"), [("E", -2.398, 27.76), ("F", 1.001, 4.40), ("G", -0.699, 5.27)]
)
def test_table_2_6(plate, letter, mean, sd):
    lines = plate(letter, "lines")
    found = sk.MassCalibration.compare(lines.m1_spline_u, lines.m2_biemann_u)
    assert found.mean == pytest.approx(mean, abs=0.005)
    assert found.sd == pytest.approx(sd, abs=0.02)


def test_a_comparison_column_is_compared_with_the_result(plate):
    result = sk.MassCalibration.example("plate_F_1975").result
    difference = 1e3 * (plate("F", "lines").m2_biemann_u - result["mz"].values)
    assert result["comparison_mean"].item() == pytest.approx(difference.mean())
    assert result["comparison_sd"].item() == pytest.approx(difference.std(ddof=1))


def test_natural_ends_do_not_reproduce_the_thesis():
    calibration = sk.MassCalibration.example("plate_E_1975")
    assert (
        abs(calibration.replace(end_conditions="natural").result["mz"] - calibration.result["mz"]).max() > 0.5
    )
