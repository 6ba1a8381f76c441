"""Layouts, faults and references, on short synthetic scans."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.analyses.scans.methods import deconvolution, rulers
from support import SAMPLES, computed_example
from support.scans import simulated, spectrum

LINES = np.array([0.47, 0.83, 1.31, 1.36, 1.74, 2.29, 2.58, 3.22, 3.51]) + 1000
AREAS = np.array([0.6, 1, 0.7, 0.5, 0.9, 0.4, 0.8, 1, 0.5])
ISOLATED = np.delete(LINES, [2, 3]).tolist()


@pytest.fixture
def table():
    return simulated(LINES, AREAS, (1000, 1004), scans=4, samples=1600, noise=0.01)


def enhanced(scans, **settings):
    return sk.ScanEnhancement(scans, **{"fwhm": 0.06, "fsr": 0.2, "reference_lines": ISOLATED} | settings)


def codes(analysis):
    return {finding.code for finding in analysis.findings}


def assert_finds_the_lines(analysis, lines=LINES):
    np.testing.assert_allclose(analysis.result["line_position"], lines, atol=0.004, rtol=0)


def test_clean_scans_need_no_remark_and_the_fits_give_areas(table):
    scans = enhanced(table)
    assert_finds_the_lines(scans)
    assert scans.findings == []
    result = scans.result
    areas = 0.6 * AREAS * 0.06 * 1.06447
    assert (np.abs(result["fit_area"] - areas) < 4 * result["fit_area_error"]).all()
    assert (np.abs(result["fit_fwhm"] - 0.06) < 4 * result["fit_fwhm_error"]).all()
    assert result["fit_area_error"].median() < 0.02 * areas.mean()


@pytest.mark.slow
def test_every_layout_gives_the_same(table, tmp_path):
    table = table.drop(columns="truth")
    expected = enhanced(table).result
    parts = [part.drop(columns="scan") for _, part in table.groupby("scan")]
    paths = [tmp_path / f"scan {number}.csv" for number in (1, 2, 10, 11)]
    for part, path in zip(parts, paths, strict=True):
        part.to_csv(path, index=False)
    arrays = {name: table[name].to_numpy().reshape(4, -1) for name in ("signal", "fringe")}
    layouts = [
        tmp_path,
        paths,
        tuple({"name": path.name, "content": path.read_bytes()} for path in paths[::-1]),
        parts,
        arrays,
        xr.Dataset({name: (("scan", "sample"), values) for name, values in arrays.items()}),
        table.drop(columns="scan"),
        table.to_numpy(),
        table.sort_values(["sample", "scan"]),
        table.assign(scan=[f"run {scan}" if not at else "" for scan, at in table[["scan", "sample"]].values]),
        table.assign(transmittance=100 - 100 * table["signal"]).drop(columns="signal"),
    ]
    for layout in layouts:
        scans = enhanced(layout)
        np.testing.assert_allclose(scans.result["sharpened"], expected["sharpened"], atol=1e-9)
    for layout in layouts[:6]:
        scans = enhanced(layout)
        xr.testing.assert_identical(sk.load(scans.save(tmp_path / "kept.nc")).update().result, scans.result)
        replayed = sk.ScanEnhancement.from_parameters(**scans.to_parameters(tmp_path / ".kept"))
        xr.testing.assert_identical(replayed.result, scans.result)


def test_interleaved_channels():
    table = simulated(LINES, AREAS, (1000, 1004), scans=2, samples=3200, noise=0.005)
    mixed = table["signal"].where(table["sample"] % 2 == 0, table["fringe"])
    assert_finds_the_lines(enhanced({"scan": table["scan"], "signal": mixed}, interleaved=True))


@pytest.mark.parametrize("subsample", [True, False])
@pytest.mark.parametrize("alignment", ["least_squares", "correlation", "lines", "line", "fringe"])
def test_scans_of_unequal_length_align(table, alignment, subsample):
    table = table[
        ~((table["scan"] == 2) & (table["sample"] < 500)) & ~((table["scan"] == 3) & (table["sample"] > 1300))
    ]
    scans = enhanced(table, alignment=alignment, subsample=subsample)
    assert_finds_the_lines(scans)
    assert scans.result["scan_shift"][1] > 1
    if alignment in ("least_squares", "correlation") and subsample:
        drift = (scans.result["scan_shift"] + 0.1) % 0.2 - 0.1
        np.testing.assert_allclose(drift, 0.0006 * np.arange(4), atol=6e-4)


def test_the_spline_is_the_best_ruler():
    table = simulated(LINES, AREAS, (1000, 1004), scans=1, samples=3200)
    table["signal"] = table["truth"]
    errors = []
    for ruler in ("spline", "straight", "none"):
        result = sk.ScanEnhancement(table, fsr=0.2, fwhm=0.06, ruler=ruler, iterations=0).result
        errors.append(np.std(result["average"] - result["frequency"]))
    assert errors[0] < 2e-4 < errors[1] < 1e-3 < errors[2]


def test_without_fringes_or_references_the_axis_is_relative(table):
    scans = enhanced(table, reference_lines=[])
    assert scans.result["frequency"][0] == pytest.approx(0, abs=0.21)
    assert np.ptp(scans.result["line_position"].values - LINES) < 0.005
    assert "relative_axis" in codes(scans)
    with pytest.raises(sk.InputError, match="relative"):
        scans.peaks()
    x = np.arange(1600)
    rows = [spectrum(1000 + (x + shift) / 400, LINES, AREAS) for shift in (0, 31.4, -12.2)]
    bare = sk.ScanEnhancement(np.array(rows), fwhm=24)
    np.testing.assert_allclose(bare.result["scan_shift"], [0, 31.4, -12.2], atol=0.05)
    assert bare.result["frequency"].units == "sample"
    assert_finds_the_lines(bare.replace(reference_lines=ISOLATED, fwhm=0.06))


def test_pairs_place_too_few_references_for_a_pattern(table):
    falling = table.assign(sample=1599 - table["sample"])
    scans = enhanced(falling, reference_lines=[LINES[0], LINES[-1]])
    assert "references_unplaced" in codes(scans)
    scans.pair(scans.result["line_position"].item(0), LINES[-1])
    assert_finds_the_lines(scans)
    assert "no_spare_references" in codes(scans)
    lone = scans.replace(reference_lines=[])
    assert "direction_assumed" in codes(lone)
    assert_finds_the_lines(lone.update(direction="falling"))
    with pytest.raises(sk.InputError, match="needs 3 reference lines"):
        scans.update(degree=2)
    with pytest.raises(sk.InputError, match="needs 2 reference lines, or one with fsr"):
        lone.update(fsr=None)


def test_unrelated_references_are_not_placed(table):
    rng, scans = np.random.default_rng(0), enhanced(table, iterations=0)
    placed = [scans.replace(reference_lines=rng.uniform(0, 3.3, 6)).result["is_absolute"] for _ in range(40)]
    assert sum(placed) <= 1


@pytest.mark.parametrize("fault", ["missed", "false"])
def test_a_faulty_fringe_is_named_and_repaired_or_cut(table, fault):
    own = table["scan"] == 1
    if fault == "missed":
        table.loc[own & table["truth"].between(1002.7, 1002.9), "fringe"] = 0.25
    else:
        table.loc[own, "fringe"] += 0.7 * spectrum(table.loc[own, "truth"].values, [1002.89], [1], 0.04)
    scans = enhanced(table)
    assert_finds_the_lines(scans)
    (finding,) = scans.findings
    assert (finding.level, finding.code) == ("warning", f"fringe_{fault}")
    assert "in scan 1" in finding.message
    cut = scans.replace(repair_fringes=False, first_scans=1)
    assert "fringe_jump" in codes(cut)
    assert cut.result["frequency"].max() < 1002.9
    clear = cut.result["line_position"][~cut.result["near_edge"]]
    np.testing.assert_allclose(clear[:6], LINES[:6], atol=0.004, rtol=0)


def test_missing_values_stay_where_they_are(table):
    table.loc[table["truth"].between(1001.95, 1002.0), "signal"] = np.nan
    result = enhanced(table.drop(index=range(700, 706))).result
    gap = result["frequency"][result["sharpened"].isnull()]
    assert 1001.945 < gap.min() < gap.max() < 1002.005
    np.testing.assert_allclose(result["line_position"], LINES, atol=0.004, rtol=0)


@pytest.mark.parametrize(
    ("spoil", "code", "cure"),
    [
        (lambda t: -t["signal"], "lines_point_down", {"signal_kind": "dips"}),
        (
            lambda t: t["signal"] + 0.2 + 0.1 * (t["truth"] - 1000),
            "baseline_not_zero",
            {"baseline": "straight"},
        ),
        (lambda t: t["signal"] + 0.2 + 0.1 * np.sin(t["truth"]), "baseline_not_zero", {"baseline": "curved"}),
        (lambda t: t["signal"].clip(upper=0.5), "clipped", None),
        (
            lambda t: t["signal"] + (t["scan"] == 3) * 0.1 * np.sin(t["sample"]),
            "scan_outlying",
            {"excluded_scans": [3]},
        ),
        (
            lambda t: t["signal"].where(t["scan"] != 3, np.sin(t["sample"] / 3)),
            "scan_unmatched",
            {"excluded_scans": [3]},
        ),
        (lambda t: np.sin(20 * t["truth"]) ** 8, "shift_ambiguous", None),
    ],
)
def test_doubtful_signals(table, spoil, code, cure):
    scans = enhanced(table.assign(signal=spoil(table)))
    assert code in codes(scans)
    if cure:
        assert code not in codes(scans.update(**cure))
        assert_finds_the_lines(scans)


def test_doubtful_settings(table):
    assert "few_samples" in codes(enhanced(table, points_per_fringe=12))
    assert "width_too_large" in codes(enhanced(table, fwhm=0.1))
    assert "extrapolated" in codes(enhanced(table, reference_lines=ISOLATED[:-1]))
    rows = [spectrum(np.arange(800.0) + shift, [300, 420], [1, 0.6], 20) for shift in (0, 24)]
    assert "shift_at_edge" in codes(sk.ScanEnhancement({"signal": rows}, max_shift_widths=1))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t[t["sample"] < 150], "fringes? can be found"),
        (lambda t: t.assign(fringe=t["fringe"].where(t["sample"] < 900)), "differ in length"),
        (lambda t: {"signal": t["signal"], "fringe": t["fringe"][:-5]}, "same number of values"),
        (lambda t: t.drop(columns="signal"), "no column for the signal"),
        (lambda t: t.assign(signal=1.0), "constant"),
        (lambda t: t.assign(scan=1), "repeated within a scan"),
        (lambda t: t.assign(fringe=np.random.default_rng(0).normal(size=len(t))), "fringe"),
    ],
)
def test_refusals(table, spoil, message):
    with pytest.raises(sk.InputError, match=message):
        _ = enhanced(spoil(table)).result


def test_scans_of_different_stretches_are_refused():
    rng = np.random.default_rng(1)
    lines = rng.uniform(0, 24, 200)
    parts = [simulated(lines, np.ones(200), span, scans=1, samples=4000) for span in ((0, 11), (12, 23))]
    with pytest.raises(sk.InputError, match="No other scan overlaps"):
        _ = sk.ScanEnhancement(parts).result


def test_strong_lines_and_a_measured_instrument():
    x, offset = np.arange(4000) / 1000, np.arange(-200, 201) / 1000
    response = spectrum(offset, [0, 0.03], [1, 0.4], 0.05)
    dips = np.convolve(spectrum(x, LINES - 1000, 0.95 * AREAS, 0.03), response / response.sum(), "same")
    spectra = {"wavenumber": x + 1000, "absorbance": -np.log10(1 - dips)}
    shape = {"offset": offset, "response": response}
    scans = sk.ScanEnhancement(spectra, instrument_function=shape, signal_kind="absorbance")
    np.testing.assert_allclose(scans.result["average"], dips, atol=1e-9)
    top = offset[np.argmax(response)]
    np.testing.assert_allclose(
        np.delete(scans.result["line_position"].values, [2, 3]) - top, ISOLATED, atol=0.001, rtol=0
    )


def test_the_iteration_slider_repeats_no_earlier_stage(table, monkeypatch):
    scans = enhanced(table)
    first = scans.result
    monkeypatch.setattr(rulers.RuledScan, "at", lambda *_: pytest.fail("the scans were read again"))
    monkeypatch.setattr(deconvolution.Sharpening, "__init__", lambda *_: pytest.fail("it began again"))
    assert not scans.update(iterations=160).result["sharpened"].equals(first["sharpened"])
    xr.testing.assert_identical(scans.update(iterations=100).result, first)


@pytest.mark.slow
def test_the_lines_go_into_assisted_assignment():
    scans = computed_example("scans")
    lines = pd.read_csv(SAMPLES / "bardin-1983" / "cd3br_lines.csv")
    held_back = lines["position_cm1"].between(2256, 2259)
    fit = sk.BandFit.example("cd3br").replace(lines=lines[~held_back], peaks=scans)
    assert fit.inputs["peaks"].data.sizes["row"] == scans.result["confirmed"].sum()
    proposed = fit.propose()["position"].values
    distance = np.abs(proposed[:, None] - lines["position_cm1"][held_back].values).min(axis=1)
    assert np.sum(distance < 0.01) >= 10


def test_the_dashboard_pairs_crops_and_hands_on(table):
    scans = enhanced(table, reference_lines=[LINES[1], LINES[-2]])
    dashboard = scans.widget()
    dashboard.pairing.value = LINES[1]
    dashboard.on_tap_at("spectrum", scans.result["line_position"].item(1) + 0.02, 0.5)
    assert_finds_the_lines(scans)
    dashboard.hand_on.click()
    np.testing.assert_allclose(dashboard.band_fit.inputs["peaks"].data["position"], LINES, atol=0.004, rtol=0)
    dashboard.on_drag("crop", 3.3, 1400.2)
    assert scans.settings.crop == [0, 1400]
