"""Peaks on another axis, in a gap, or weaker than the references. All data but the plate's are synthetic."""

import numpy as np
import pytest

import spectrakit as sk


def warnings_of(analysis):
    return {finding.code for finding in analysis.findings if finding.level == "warning"}


def flight_time(mz):
    return 0.2 + 1.7 * np.sqrt(mz)


@pytest.mark.parametrize("heading", ["mz", "m/z", "Mass", "Observed m/z", "position (Da)"])
@pytest.mark.parametrize("position", ["position", "position (mm)"])
def test_masses_given_as_peaks_beside_plate_references_are_warned_of(plate, heading, position):
    table = plate("G", "references")
    references = {position: table.position_mm, "formula": table.formula}
    values = np.percentile(table.position_mm, [30, 60])
    assert "mz_as_position" in warnings_of(sk.MassCalibration({heading: values}, references))
    sound = sk.MassCalibration({"position": values}, references)
    assert "mz_as_position" not in warnings_of(sound)
    assert "mz_as_position" in sound.apply({heading: values}).attrs["findings"]


def test_rough_masses_beside_references_in_mass_are_not():
    mz = np.linspace(100.1, 900.1, 9)
    analysis = sk.MassCalibration({"mz": [250.0, 450.0]}, {"position": 1.03 * mz, "mz": mz})
    assert not warnings_of(analysis)


def test_peaks_in_a_wide_gap_or_beyond_the_references_are_flagged():
    mz = np.concatenate([np.linspace(100.1, 200.1, 8), np.linspace(700.1, 900.1, 8)])
    references = {"position": flight_time(mz), "mz": mz}
    analysis = sk.MassCalibration(flight_time(np.array([150, 201, 450, 950])), references)
    assert analysis.tables()["peaks"]["flag"].tolist() == ["", "", "reference_gap", "extrapolated"]
    assert warnings_of(analysis) == {"reference_gap", "extrapolated"}


@pytest.mark.parametrize("counting_ppm", [0, 30])
def test_a_weak_peak_gets_the_error_that_the_references_imply(counting_ppm):
    random = np.random.default_rng(0)
    mz = np.linspace(100.1, 900.1, 90)
    intensity = 10 ** random.uniform(2, 4, 90)
    sd_ppm = np.hypot(2, counting_ppm * np.sqrt(10 / intensity))
    position = flight_time(mz * (1 + 1e-6 * random.normal(0, sd_ppm)))
    references = {"position": position, "mz": mz}
    analysis = sk.MassCalibration({"position": position, "intensity": intensity}, references)
    weak, strong, empty = analysis.apply({"position": [40, 40, 40], "intensity": [10, 1e4, 0]})[
        "mz_error_ppm"
    ]
    assert strong == empty == analysis.apply([40])["mz_error_ppm"][0]
    if counting_ppm:
        # Under 100 references, every error is cautious by about √2.
        assert weak == pytest.approx(np.sqrt(2) * counting_ppm, rel=0.3)
    else:
        assert strong <= weak < 10
