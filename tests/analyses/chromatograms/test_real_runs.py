"""Public GC-MS runs, against their own totals and an independent prototype's table."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file

import spectrakit as sk
from support import SAMPLES, public_file
from support.figures import hold

pytestmark = [
    pytest.mark.filterwarnings("ignore::spectrakit.AnalysisWarning"),
    pytest.mark.figures("Chromatograms: the real runs"),
]


@pytest.fixture(scope="module")
def gasoline():
    return sk.Chromatograms(public_file("tof", "gasoline-agilent-gcms.cdf"), sigma_range=[30, 60])


@pytest.mark.parametrize(
    ("place", "empty"),
    [(("tof", "gasoline-agilent-gcms.cdf"), 0), (("mixtures", "gcmstools_datasample1.cdf"), 5344)],
)
def test_the_tic_is_the_files_own(place, empty):
    result = sk.Chromatograms(path := public_file(*place)).result
    with netcdf_file(path, mmap=False) as file:
        np.testing.assert_array_equal(result["tic"], file.variables["total_intensity"][:])
    assert np.isnan(result["sigma"]).sum() == empty


def test_the_peaks_and_the_gate(gasoline):
    table = pd.read_csv(SAMPLES / "erickson-1989" / "computed_gasoline_peaks.csv")
    peaks, strict = gasoline.result, gasoline.replace(tic_threshold=0.05).result
    for ours, theirs in {
        "scan": "scan_index",
        "tic": "tic_counts",
        "base_mz": "base_mz",
        "np5": "np5",
        "np25": "np25",
    }.items():
        np.testing.assert_array_equal(peaks[f"peak_{ours}"], table[theirs])
    np.testing.assert_allclose(peaks["peak_sigma"], table["sigma_all_percent"], atol=0.01)
    np.testing.assert_allclose(strict["peak_sigma"], table["sigma_above5_percent"], atol=0.01)
    is_aromatic = table["aromatic_by_base_peak"].to_numpy(bool)
    hold("Aromatic peaks that the gate passes", peaks["peak_passes"][is_aromatic].sum(), 15, 15)
    assert table["scan_index"][peaks["peak_passes"].values & ~is_aromatic].tolist() == [161, 176, 182, 289]
    assert [strict["peak_passes"][each].sum() for each in (is_aromatic, ~is_aromatic)] == [14, 4]


def test_correcting_the_fitted_skew_steadies_ion_ratios(gasoline):
    fitted = gasoline.replace(skew="fit")
    hold("Skew of the gasoline run", fitted.result["skew_per_mz"], -0.00255, -0.00195)
    runs = gasoline.corrected_run(), fitted.corrected_run()
    for apex, one, other in (
        (416, 65, 91),
        (668, 106, 91),
        (668, 51, 106),
        (1052, 120, 105),
        (1052, 77, 120),
    ):
        scans = np.arange(apex - 3, apex + 4)
        scans = scans[runs[0][scans].sum("mz") > 0.2 * runs[0][apex].sum()]
        before, after = (run[scans].sel(mz=one) / run[scans].sel(mz=other) for run in runs)
        gain = (before.std() / before.mean()) / (after.std() / after.mean())
        hold(f"Correcting it steadies m/z {one}/{other} by a factor of", gain, at_least=2)


def test_a_window_goes_on_to_mixture_resolution():
    run = sk.Chromatograms(public_file("mixtures", "gcmstools_datasample1.cdf"), window_s=[176, 194])
    resolved = run.resolve(library=public_file("mixtures", "massbank_volatiles_ei_NC.msp")).result
    assert {"benzene", "cyclohexane"} <= {name.lower() for name in resolved["best_match"].values}
