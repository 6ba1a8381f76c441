"""Peak picking, matching and formulae beside pyopenms.

Run with `uv run --group benchmark python tests/benchmarks/peaks.py`.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyopenms as oms
import xarray as xr
from find_mfs import FormulaFinder
from timing import figure, live_dashboard, median_ms, redraw_ms, report, round_trip_ms

import spectrakit as sk
from support import ROOT

FT_ICR = ROOT.parent / "shared" / "public" / "calibration" / "fticr"


def synthetic_profile(samples=1_000_000, count=2000):
    """Gaussians 12 samples wide and 20 to 2,000 times the noise high, on a flat baseline."""
    rng = np.random.default_rng(0)
    x = np.linspace(100, 1100, samples)
    true = np.linspace(101, 1099, count) + rng.uniform(-0.1, 0.1, count)
    y = rng.normal(0, 1, samples) + 10
    for centre, height in zip(true, 20 * 100 ** rng.random(count), strict=True):
        near = slice(*np.searchsorted(x, [centre - 0.06, centre + 0.06]))
        y[near] += height * np.exp(-4 * np.log(2) * ((x[near] - centre) / 0.012) ** 2)
    return x, y, true


def spectrum_of(x, y):
    spectrum = oms.MSSpectrum()
    spectrum.set_peaks((x, y))
    spectrum.setMSLevel(1)
    return spectrum


def picked_by_peer(x, y):
    """Smoothed first, as OpenMS advises."""
    spectrum, picked = spectrum_of(x, y), oms.MSSpectrum()
    oms.SavitzkyGolayFilter().filter(spectrum)
    oms.PeakPickerHiRes().pick(spectrum, picked)
    places, heights = picked.get_peaks()
    return places[heights > 15]


def picking(x, y, true):
    ways = {
        "PeakShapes, with errors, areas and shapes": lambda: (
            sk.PeakShapes({"x": x, "intensity": y}).result["position"].values
        ),
        "Peer: SavitzkyGolayFilter and PeakPickerHiRes": lambda: picked_by_peer(x, y),
    }
    for (name, pick), target in zip(ways.items(), (500, None), strict=True):
        found = pick()
        misses = abs(found[:, None] - true).min(axis=0)
        hits = misses[misses < 0.006]
        report(name, median_ms(pick, 5), target)
        print(f"    {len(hits)} of {len(true)} found, {len(found) - len(hits)} false,", end=" ")
        print(f"position error {np.sqrt(np.mean(hits**2)) / 0.012:.2%} of the width")


def quadratic_by_peer(observed, true):
    model = oms.MZTrafoModel(True)
    errors, weights = list(1e6 * (observed / true - 1)), [1.0] * len(true)
    model.train(errors, list(true), weights, oms.MZTrafoModel.MODELTYPE.QUADRATIC, False)
    return model


def matched_by_peer(peaks, ions):
    run, calibration = oms.MSExperiment(), oms.InternalCalibration()
    run.addSpectrum(spectrum_of(*peaks))
    locks = [oms.InternalCalibration_LockMass(mz, 1, 1) for mz in ions]
    calibration.fillCalibrants(run, locks, 5.0, False, False, False)
    model = oms.MZTrafoModel(True)
    model.train(calibration.getCalibrationPoints(), oms.MZTrafoModel.MODELTYPE.QUADRATIC, False)
    return model


def ft_icr(field, name, target):
    pairs = pd.read_csv(FT_ICR / f"pairs_{field}.csv")
    fit, check = (pairs[pairs["role"] == role] for role in ("fit", "check"))

    def error(calibrated):
        if isinstance(calibrated, sk.MassCalibration):
            masses = calibrated.apply(check["observed_mz"])["mz"].values
        else:
            masses = np.array([calibrated.predict(mz) for mz in check["observed_mz"]])
        return 1e6 * np.sqrt(np.mean((masses / check["ion_mz"] - 1) ** 2))

    given = {"position": fit["observed_mz"], "mz": fit["ion_mz"]}
    ours, peer = sk.MassCalibration(FT_ICR / name, given), quadratic_by_peer(*map(np.array, given.values()))
    figure(f"{field}: check rows after a fit to the given rows, ppm", error(ours), at_most=target)
    figure("  Peer", error(peer))

    def match():
        calibration = sk.MassCalibration(FT_ICR / name, calibrant_list=FT_ICR / "Hawkes_neg.ref", charge=-1)
        return calibration, calibration.result

    ours, result = match()
    peaks = result.sortby("position")
    peaks = peaks["position"].values, peaks["intensity"].values
    ions = ours.inputs["calibrant_list"].data["mz"].values
    report(f"Reading, matching and fitting {len(peaks[0])} peaks", median_ms(match, 5), 1500)
    report(
        "Peer: InternalCalibration within 5 ppm, from arrays", median_ms(lambda: matched_by_peer(peaks, ions))
    )
    figure(f"{field}: check rows after matching unaided, ppm", error(ours), at_most=target)
    figure("  Peer", error(matched_by_peer(peaks, ions)))


def formulae():
    result = sk.MassCalibration.example("plate_G").result
    masses = result["mz"].values
    finder, most = FormulaFinder("CHNO"), "C30 H62 N4 O8"

    def ours():
        return sk.find_formulas(masses, elements=most, tolerance_ppm=10, min_dbe=-1000)

    def peer():
        limits = {"charge": 1, "error_ppm": 10, "max_counts": most.replace(" ", "")}
        return sum(len(finder.find_formulae(mz, **limits)) for mz in masses)

    report(f"CHNO formulae for {len(masses)} peaks within 10 ppm, ranked", median_ms(ours, 5), 200)
    report("Peer: find-mfs, since pyopenms offers no formula search", median_ms(peer, 5))
    print(f"    candidates: {ours().groupby('peak')['candidates'].first().sum()}, peer {peer()}")


def dashboard(x, y):
    with tempfile.TemporaryDirectory() as folder, live_dashboard("peaks", "Peak shapes") as screen:
        sk.write_mzml(
            xr.DataArray(y, {"mz": x}, attrs={"spectrum_type": "profile"}),
            path := Path(folder, "profile.mzML"),
        )
        screen.upload("spectrum", path)
        screen.wait_for_data("peaks", "data.x.length > 1000")
        changed = redraw_ms(screen, "position_method", ["maximum", "centroid"], "peaks", 9)
        report("A million points: from a control to the redrawn frame", changed)
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))
        print(f"    points in the browser: {len(screen.column('trace_drawn', 'x'))}")


def main():
    x, y, true = synthetic_profile()
    picking(x, y, true)
    formulae()
    if FT_ICR.exists():
        ft_icr("12T", "ESI_NEG_SRFA_UnCal_Unassign.csv", 0.74)
        ft_icr("21T", "SRFA.pks", 0.072)
    dashboard(x, y)


if __name__ == "__main__":
    main()
