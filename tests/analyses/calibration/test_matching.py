"""Finding a calibrant's peaks, from a few named ones or from a rough m/z axis."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.chem.calibrants import calibrant_ions
from support import SAMPLES, public_file
from support.figures import hold

PLATES = SAMPLES / "jardim-1975"
RAW = SAMPLES / "synthetic" / "raw_tof.csv"
FT_ICR = {"12T": "ESI_NEG_SRFA_UnCal_Unassign.csv", "21T": "SRFA.pks"}


def codes(analysis, level=None):
    return {each.code for each in analysis.findings if level in (None, each.level)}


def rms_ppm(calibration, position, true):
    return 1e6 * np.sqrt(np.mean((calibration.apply(position)["mz"].values / true - 1) ** 2))


def knots(plate):
    references = pd.read_csv(PLATES / f"plate_{plate}_references.csv")
    printed = pd.read_csv(PLATES / f"plate_{plate}_knots.csv")["position_mm"]
    return references.loc[references["position_mm"].isin(printed), ["position_mm", "formula"]]


@pytest.mark.parametrize(
    ("name", "negative", "masses"),
    [
        ("PFK", False, [68.994661, 130.991467]),
        ("PFTBA", False, [218.985080, 501.970589]),
        ("sodium formate", False, [90.976644]),
        ("sodium formate", True, [112.985626]),
        ("caesium iodide", False, [392.714827]),
        ("tuning mix", False, [118.086255, 322.048123, 622.028961, 922.009799]),
        ("tuning mix", True, [112.985587, 301.998139, 601.978977, 1033.988109]),
        ("leucine enkephalin", False, [556.276575]),
        ("siloxanes", False, [445.120025]),
    ],
)
def test_published_calibrant_masses(name, negative, masses):
    listed = np.array([mz for _, mz in calibrant_ions(name, negative)])
    assert np.abs(listed[:, None] - masses).min(axis=0).max() < 3e-6


@pytest.mark.parametrize(("plate", "count"), [("E", 33), ("F", 32), ("G", 26)])
@pytest.mark.figures("Matching: plates and FT-ICR")
def test_plates_from_five_knots(plate, count):
    calibration = sk.MassCalibration(PLATES / f"plate_{plate}_lines.csv", knots(plate), calibrant="pfk")
    check = pd.read_csv(PLATES / f"plate_{plate}_check_lines.csv").query("family == 'alkyl'")
    assert calibration.result["used"].sum() == count
    hold(f"Plate {plate} from five knots: references", calibration.result["used"].sum(), at_least=25)
    error = rms_ppm(calibration, check["position_mm"], check["ion_mz"])
    hold(f"Plate {plate} from five knots: alkyl lines, ppm", error, at_most=6.5)
    assert codes(calibration, "warning") <= {"extrapolated"}


@pytest.mark.parametrize("plate", "EFG")
@pytest.mark.parametrize("wrong", range(5))
def test_a_misnamed_peak_never_passes_silently(plate, wrong):
    named = knots(plate)
    named.iloc[wrong, 1] += "H"
    calibration = sk.MassCalibration(PLATES / f"plate_{plate}_lines.csv", named, calibrant="PFK")
    assert codes(calibration, "warning") & {"weak_match", "outliers"}
    assert "weak_match" in codes(calibration) or calibration.result["status"][wrong] == "outlier"


def test_the_wrong_calibrant_is_doubted():
    calibration = sk.MassCalibration(PLATES / "plate_F_lines.csv", knots("F"), calibrant="CsI")
    assert codes(calibration) & {"no_match", "weak_match"}


def test_from_a_raw_trace_to_formulae():
    calibration = sk.MassCalibration.example("raw_tof")
    result, truth = calibration.result, pd.read_csv(SAMPLES / "synthetic" / "raw_tof_truth.csv")
    true = truth.iloc[np.abs(truth["mz"].values[:, None] - result["mz"].values).argmin(axis=0)]
    assert result["used"].sum() == 20
    assert np.mean((result["mz_low"] <= true["mz"].values) & (true["mz"].values <= result["mz_high"])) >= 0.9
    plain = ~true["ion"].str.startswith("[").to_numpy()
    assert result["best_formula"].values[plain].tolist() == true["ion"][plain].tolist()


def test_every_route_from_a_trace_agrees():
    direct = sk.MassCalibration.example("raw_tof")
    settings, shapes = direct.settings.as_dict(), sk.PeakShapes(RAW)
    for peaks in (shapes, shapes.result, shapes.tables()["peaks"], pd.read_csv(RAW).iloc[::-1]):
        np.testing.assert_array_equal(sk.MassCalibration(peaks, **settings).result["mz"], direct.result["mz"])
    named = settings.pop("named_peaks")
    rough = {"position": np.round(list(named.values())), "formula": list(named)}
    np.testing.assert_array_equal(
        sk.MassCalibration(shapes, rough, **settings).result["mz"], direct.result["mz"]
    )


@pytest.mark.parametrize("route", ["code", "parameters", "saved"])
@pytest.mark.slow
def test_a_match_replays(route, tmp_path):
    settings = sk.MassCalibration.example("raw_tof").settings.as_dict()
    first = sk.MassCalibration(sk.PeakShapes(RAW), **settings).toggle_reference(9)
    if route == "code":
        exec(first.to_code(), scope := {})
        again = scope["calibration"]
    elif route == "parameters":
        again = sk.MassCalibration.from_parameters(**first.to_parameters(tmp_path))
    else:
        again = sk.load(first.save(tmp_path / "a.nc")).update()
    assert first.result["status"][9] == "excluded"
    xr.testing.assert_identical(again.result, first.result)


def test_naming_peaks_one_by_one():
    calibration = sk.MassCalibration(RAW, calibrant="PFK").name_peak(7596, "CF3").name_peak(15207, "C6F11")
    assert calibration.is_waiting
    with pytest.raises(sk.MissingInputError, match="at least 4 named peaks"):
        calibration.result  # noqa: B018
    for position, formula in [(9937, "C2F5"), (11819, "C3F7"), (13798.6, "C5F9")]:
        assert calibration.nearby_ions(position)["name"][0] == formula
        calibration.name_peak(position, formula)
    assert calibration.result["used"].sum() == 20
    with pytest.raises(sk.InputError, match="too few"):
        calibration.update(named_peaks={"CF3": 68.9}, peaks=[68.9, 100, 200])
    assert len(calibration.name_peak(9937.2, None).settings.named_peaks) == 4


@pytest.mark.parametrize(("offset", "scatter", "search"), [(12, 0.3, None), (-20, 2, None), (150, 8, 400)])
@pytest.mark.parametrize("name", ["sodium formate", "tuning mix", "PFTBA"])
def test_a_sparse_calibrant_on_a_rough_axis(name, offset, scatter, search):
    random = np.random.default_rng(4)
    ions = np.array([mz for _, mz in calibrant_ions(name, False)][:30])
    true = np.r_[ions, random.uniform(ions[0], ions[-1], 150)]
    error = offset + 4 * np.sin(3 * true / ions[-1]) + random.normal(0, scatter, len(true))
    peaks = {"mz": true * (1 + 1e-6 * error), "intensity": random.lognormal(0, 1, len(true))}
    result = sk.MassCalibration(peaks, calibrant=name, search_ppm=search).result
    assert result["used"].sum() >= len(ions) - 2
    assert 1e6 * np.sqrt(np.mean((result["mz"] / true - 1) ** 2)) < 1 + 2 * scatter


def test_lists_of_ions(tmp_path):
    formulae, masses = zip(*calibrant_ions("PFK", False), strict=True)
    expected = sk.MassCalibration.example("plate_E_matched").update(elements=None)
    path = tmp_path / "own.ref"
    rows = [f"neutral{at} {mz!r} 1+ X" for at, mz in enumerate(masses)]
    path.write_text(
        "\n".join(["# Name; m/z value; charge; ion formula", "", *rows, "other 85.03 1- X"]), "utf-8"
    )
    for listed in (path, {"formula": formulae * 2}, list(masses)):
        own = expected.replace(calibrant=None, calibrant_list=listed)
        np.testing.assert_array_equal(own.result["mz"], expected.result["mz"])
        assert codes(own, "warning") == {"extrapolated"}
    with pytest.raises(sk.InputError, match="row 1: 'Xx' is not a formula"):
        expected.update(calibrant_list={"formula": ["CF3", "Xx"]})


@pytest.mark.parametrize(
    "peaks",
    [
        {"position": np.linspace(10, 200, 500), "intensity": np.random.default_rng(0).lognormal(size=500)},
        {"position": np.linspace(10, 200, 500), "intensity": np.exp(-(np.linspace(-3, 3, 500) ** 2))},
        {"position": np.linspace(10, 200, 500), "intensity": np.ones(500)},
    ],
)
def test_an_even_list_is_not_taken_for_a_profile(peaks):
    assert sk.MassCalibration(peaks, knots("E")).result.sizes["peak"] == 500


def ft_icr(field, ions="Hawkes_neg.ref", **settings):
    peaks, listed = (public_file("calibration", "fticr", name) for name in (FT_ICR[field], ions))
    return sk.MassCalibration(peaks, calibrant_list=listed, charge=-1, **settings)


def error_on_check_rows(calibration, field):
    check = pd.read_csv(public_file("calibration", "fticr", f"pairs_{field}.csv")).query("role == 'check'")
    return rms_ppm(calibration, check["observed_mz"], check["ion_mz"])


@pytest.mark.parametrize(
    ("field", "ions", "fewest", "worst"),
    [
        ("12T", "Hawkes_neg.ref", 470, 0.74),
        ("21T", "Hawkes_neg.ref", 1100, 0.09),
        ("21T", "SRFA.ref", 47, 0.105),
    ],
)
@pytest.mark.figures("Matching: plates and FT-ICR")
def test_ft_icr_without_any_named_peak(field, ions, fewest, worst):
    calibration = ft_icr(field, ions)
    assert calibration.result["used"].sum() >= fewest
    assert error_on_check_rows(calibration, field) <= worst
    assert codes(calibration, "warning") == {"extrapolated"}
    assert calibration.result["covered_mz_max"] > 750


@pytest.mark.figures("Matching: plates and FT-ICR")
def test_a_wide_search_is_ambiguous_until_one_peak_is_known():
    calibration = ft_icr("12T", search_ppm=300)
    assert "ambiguous_match" in codes(calibration, "warning")
    assert "ambiguous" in calibration.headline()
    calibration.name_peak(225.00482, "C9H5O7")
    assert "ambiguous_match" not in codes(calibration)
    assert error_on_check_rows(calibration, "12T") <= 0.74


@pytest.mark.figures("Matching: plates and FT-ICR")
def test_a_list_of_wrong_labels_gives_warnings():
    trace, labels = (
        public_file("calibration", "tof", name)
        for name in ("Aspartame-GateOFF.txt", "aspertame_gateOFF1.txt")
    )
    calibration = sk.MassCalibration(trace, labels)
    assert {"placeholder_row", "nominal_masses", "poor_fit"} <= codes(calibration, "warning")
    assert calibration.result["mz_error_ppm"].min() > 1000


def test_a_few_chance_pairs_are_no_match():
    rng = np.random.default_rng(0)
    peaks = {"position": rng.uniform(100, 1200, 5000), "intensity": 10 ** rng.uniform(2, 5, 5000)}
    assert "weak_match" in codes(sk.MassCalibration(peaks, calibrant="PFK"), "warning")


def test_names_shifted_along_a_series_are_doubted():
    ions = np.array([mz for _, mz in calibrant_ions("sodium formate", False)])[:16]
    times = 100 + 1000 * np.sqrt(ions)
    named = {f"Na(HCOONa){n + 2}": times[n] for n in (0, 3, 7, 11, 14)}
    calibration = sk.MassCalibration(times, calibrant="sodium formate", named_peaks=named)
    assert "far_from_law" in codes(calibration, "warning")
