"""Blanks, standards and samples, against hand-worked formulae, simulation and real glasses."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrakit as sk
from spectrakit.analyses.decomposition.concentrations.names import best_matches
from support import command, public_file
from support.figures import hold
from support.instruments import upload

LEVELS = {"Std 1": 1, "Std 5": 5, "Std 20": 20}
STANDARDS = {name: {"Co": level} for name, level in LEVELS.items()}


def codes(analysis):
    return {each.code for each in analysis.findings}


def batch(cobalt, rhodium, names, **attributes):
    return xr.DataArray(
        np.column_stack([cobalt, rhodium]), {"sample": names, "mz": [59, 103]}, attrs=attributes
    )


def solutions(spectra, **settings):
    usual = {"standards": STANDARDS, "components": ["Co", "Rh"], "internal_standard": "Rh", "model_error": 0}
    return sk.Decomposition(spectra, **usual | settings)


def test_a_solution_by_the_formula():
    names, drift = ["Blank", *LEVELS, "soil"], np.array([1, 0.9, 0.8, 0.7, 0.5])
    spectra = batch(drift * (1000 * np.array([0.3, 1, 5, 20, 4]) + 50), drift * 1e5, names)
    run = solutions(spectra, dilution=10)
    found = run.result["concentration"].sel(component="Co")
    np.testing.assert_allclose(found.sel(sample=["soil", "Std 5"]), [10 * (4 - 0.3), 5 - 0.3])
    assert run.update(blanks=[]).result["concentration"].sel(component="Co", sample="soil") == pytest.approx(
        40
    )
    assert run.result["role"].values.tolist() == ["unknown", "standard", "standard", "standard", "unknown"]


@pytest.mark.slow
def test_solutions_errors_and_limits_in_simulation():
    random, pulls, alarms, hits = np.random.default_rng(0), [], [], []
    names = [
        "Blank a",
        "Blank b",
        "Blank c",
        *LEVELS,
        "sample",
        *(f"{kind} {at}" for kind in ("none", "faint") for at in range(10)),
    ]
    limit = 0.0
    for trial in range(61):
        true = np.r_[0, 0, 0, 1, 5, 20, 3, np.zeros(10), np.full(10, limit)]
        expected = batch(1000 * true + 200, np.full(len(true), 3e4), names)
        result = solutions(expected.copy(data=random.poisson(expected)) if trial else expected).result.sel(
            component="Co"
        )
        if not trial:
            limit = result["concentration_limit"][7].item()
            continue
        pulls.append(((result["concentration"] - true) / result["concentration_error"])[6].item())
        alarms += result["detected"][7:17].values.tolist()
        hits += result["detected"][17:].values.tolist()
    assert 0.7 < np.std(pulls) < 1.15
    assert 0.015 < np.mean(alarms) < 0.08
    assert 0.85 < np.mean(hits) < 0.99


def spots(random, cobalt=(100, 100, 100, 7), calcium=(8, 8, 8, 2)):
    time = np.arange(100) * 0.5
    lit = ((time > 20) & (time < 45)) * random.lognormal(0, 0.2, (4, 100)) * random.uniform(0.5, 2, (4, 1))
    expected = lit[..., None] * np.column_stack([500 * np.array(calcium), 20 * np.array(cobalt)])[:, None] + [
        300,
        40,
    ]
    names = ["glass_1", "glass_2", "glass_3", "rock"]
    return xr.DataArray(random.poisson(expected), {"sample": names, "time": time, "mz": [44, 59]})


def ablated(spectra, **settings):
    usual = {
        "standards": {"glass": {"Ca": 8, "Co": 100}},
        "internal_standard": "Ca",
        "internal_concentration": 2,
    }
    return sk.Decomposition(spectra, components=["Ca", "Co"], model_error=0, **usual | settings)


@pytest.mark.parametrize("unit", ["counts", "cps"])
@pytest.mark.slow
def test_laser_errors_in_simulation(unit):
    random, pulls = np.random.default_rng(1), []
    for _ in range(60):
        spectra = (spots(random) * (100 if unit == "cps" else 1)).assign_attrs(units=unit)
        rock = ablated(spectra).result.sel(sample="rock", component="Co")
        pulls.append(((rock["concentration"] - 7) / rock["concentration_error"]).item())
    assert abs(np.mean(pulls)) < 0.35
    assert 0.7 < np.std(pulls) < 1.2


def test_laser_ratio_by_the_formula_and_one_samples_own_interval():
    spectra = spots(np.random.default_rng(0))[2:]
    run = ablated(spectra, background_s=[0, 15], signal_s=[22, 40]).set_interval("signal", 25, 30, "rock")
    blank = spectra.sel(time=slice(0, 15)).mean("time").values
    glass, rock = (
        spectra[at].sel(time=slice(*ends)).mean("time").values - blank[at]
        for at, ends in enumerate([(22, 40), (25, 30)])
    )
    expected = 2 * (rock[1] / rock[0]) / (glass[1] / glass[0]) * 100 / 8
    assert run.result["concentration"].sel(sample="rock", component="Co") == pytest.approx(expected)
    assert "internal_concentration_unknown" in codes(run.update(internal_concentration=None))
    with pytest.raises(sk.InputError, match="holds no sweep"):
        run.update(background_s=[100, 200])


def test_one_long_series_is_cut_by_name():
    spectra = spots(np.random.default_rng(0))
    joined = xr.concat(
        [spectra[0], spectra[3].assign_coords(time=spectra["time"] + 50)],
        "time",
        coords="minimal",
        compat="override",
    )
    run = ablated(
        joined, background_s=[0, 15], intervals={"glass": {"signal": [22, 40]}, "rock": {"signal": [72, 90]}}
    )
    assert run.result["concentration"].sel(sample="rock", component="Co") == pytest.approx(7, rel=0.06)


def test_the_examples_find_what_was_put_in():
    laser = sk.Decomposition.example("laser")
    europium = laser.result.sel(component="Eu", sample="barian glass 1")
    assert abs(europium["concentration"] - 0.5) < 2 * europium["concentration_error"]
    assert (
        laser.remove_component("BaO").result["concentration"].sel(component="Eu", sample="barian glass 1")
        > 1.5
    )
    river = sk.Decomposition.example("solutions").result.sel(
        sample="river water", component=["As", "Se", "Mo", "Cd"]
    )
    assert (abs(river["concentration"] - [1.2, 0.4, 2, 0.05]) < 2 * river["concentration_error"]).all()


def test_rates_without_a_time_claim_no_precision():
    spectra = batch([1000, 400], [1e5, 1e5], ["Std 1", "soil"], units="cps")
    run = solutions(spectra)
    soil = run.result.sel(sample="soil", component="Co")
    assert soil["concentration"] == pytest.approx(0.4)
    assert np.isnan([soil["concentration_error"], soil["concentration_limit"]]).all()
    assert "unscaled_errors" in codes(run)


@pytest.mark.parametrize(
    "text",
    [
        "Standard,Co (ppb),Co_sd\nStd 1,1,0.1\nStd 5,5,\n",
        "name;59Co [ppb];59Co 2s (%);note\nstd-1;1,0;20;new\nSTD_5;5,0;;old\n",
        "Element,Std 1,Std 5\nCo (ppb),1,5\nCo RSD,10,0\n",
        "standard,element,concentration,sd,unit\nStd 1,Co,1,0.1,ppb\nStd 5,Co59,5,,ppb\n",
    ],
)
def test_tables_of_standards(text):
    spectra = batch([1000, 5000], [1e5, 1e5], ["Std 1", "Std 5"])
    cobalt = solutions(spectra, standards=upload(text.encode(), "s.csv")).result.sel(component="Co")
    assert (cobalt["reference"].values.tolist(), cobalt["reference_error"].values.tolist()) == (
        [1, 5],
        [0.1, 0],
    )
    assert cobalt["concentration"].attrs["units"] == "ppb"


def test_which_standard_a_sample_is():
    samples = ["Std 10", "std1 again", "Std 1.5", "0.1 ppb", "unknown_nist-612_4", "NIST610z-01", "BCR-2G_3"]
    names = ["Std 1", "Std 10", "1 ppb", "NIST 612", "NIST-610", "BCR-2", "BCR-2G"]
    assert best_matches(samples, names).tolist() == [1, 0, -1, -1, 3, 4, 6]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"standard": "Std 7"}, "which the table lacks"),
        ({"internal_standard": "In"}, "not in components"),
        ({"dilution": {"sand": 2}}, "no sample's name contains"),
        ({"standards": {"Std 1": {"Co": -1}}}, "concentration of Co is negative"),
    ],
)
def test_bad_roles(settings, message):
    with pytest.raises(sk.InputError, match=message):
        solutions(batch([1000, 400], [1e5, 1e5], ["Std 1", "soil"]), **settings).result  # noqa: B018


@pytest.mark.figures("Concentrations: real glasses")
@pytest.mark.slow
def test_real_glasses_from_the_raw_workbook():
    spectra, known = (
        public_file("icpms", "lasertram", name)
        for name in ("spot_test_timestamp_raw_data.xlsx", "laicpms_stds_tidy.xlsx")
    )
    run = sk.Decomposition(spectra, standards=known, standard="BCR-2G", internal_standard="Ca")
    reference = pd.read_excel(known, index_col=0)[["Ba", "La", "Ce", "Eu", "Sr"]]
    for intervals in ({}, {"background_s": [2, 8], "signal_s": [25, 40]}):
        found = run.update(**intervals).result["concentration"].to_pandas()
        for glass in ("ATHO-G", "BHVO-2G", "NIST-612"):
            mean = found[found.index.str.upper().str.contains(glass)].mean()
            apart = np.abs(
                mean[reference.columns].to_numpy() / reference.loc[glass].to_numpy(float) - 1
            ).max()
            hold(
                f"{glass}, {'given' if intervals else 'found'} intervals: worst of five elements",
                apart,
                at_most=0.07,
            )
    titanium = run.result.sel(sample="unknown_nist-612_1", component="Ti")
    assert titanium["concentration"] == pytest.approx(137, abs=3)
    assert titanium["concentration_error"] > 30
    (finding,) = (each for each in run.findings if each.code == "mass_bias_matters")
    assert "Ti in unknown_nist-612" in finding.message


@pytest.mark.slow
def test_the_template_runs_on_a_folder(tmp_path):
    (folder := tmp_path / "spots").mkdir()
    for spot in spots(np.random.default_rng(0)):
        spot.to_pandas().set_axis(["Ca44", "Co59"], axis=1).to_csv(folder / f"{spot['sample'].item()}.csv")
    (tmp_path / "known.csv").write_text("standard,Ca,Co\nglass,8,100\n", "utf-8")
    given = {
        "spectrum": "spots",
        "standards": "known.csv",
        "internal_standard": "Ca",
        "internal_concentration": 2,
    }
    done = command(
        "run",
        "concentrations",
        *(word for pair in given.items() for word in ("-p", *pair)),
        "-o",
        "out",
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "out" / "result_concentrations.csv", index_col=0)
    assert table.loc["rock", "Co"] == pytest.approx(7, rel=0.05)


def test_only_true_blanks_are_subtracted():
    names = ["CalBlank", "Blanket peat", "Blank spike", "Blank + 5", "soil + Std 1"]
    spectra = batch([100, 9000, 7000, 5100, 3100], np.full(5, 1e5), names)
    result = solutions(spectra, standards={"Blank + 5": {"Co": 5}, "Std 1": {"Co": 1}}).result
    assert result["role"].values.tolist() == ["blank", "unknown", "unknown", "standard", "unknown"]
    assert result["concentration"].sel(component="Co", sample="Blanket peat") == pytest.approx(8.9)


def test_what_a_laser_run_lacks_is_told():
    spectra = spots(np.random.default_rng(0))
    assert "no_gas_blank" in codes(ablated(spectra.sel(time=slice(22, 44))))
    without_calcium = ablated(spectra, standards={"glass": {"Co": 100}})
    assert "internal_concentration_unknown" in codes(without_calcium)
    assert without_calcium.result["concentration"].isnull().all()
    spectra[1] = np.random.default_rng(1).poisson([300, 40], (100, 2))
    misfired = ablated(spectra)
    assert "no_signal" in codes(misfired)
    assert misfired.result["concentration"].sel(sample="rock", component="Co") == pytest.approx(7, rel=0.05)


def test_a_nearly_empty_gas_blank_gives_few_false_detections():
    random, time = np.random.default_rng(0), np.arange(100) * 0.5
    expected = np.tile([300, 0.1], (300, 100, 1))
    expected[:, time > 20] += [4000, 0]
    expected[0, time > 20, 1] += 2000
    names = ["glass", *map(str, range(299))]
    rates = xr.DataArray(
        100.0 * random.poisson(expected), {"sample": names, "time": time, "mz": [44, 59]}, name="cps"
    )
    run = ablated(rates, background_s=[2, 8], signal_s=[25, 40])
    assert run.result["detected"].sel(component="Co")[1:].mean() < 0.08


def test_a_single_spectrum_that_names_its_isotopes_stays_one():
    text = b"Analyte,Mass (amu),counts,dwell\nCu63,63,6915,1\nCu65,65,6170,2\n"
    assert sk.Decomposition(upload(text, "a.csv"), components=["Cu"]).result["chi2"] < 0.1
