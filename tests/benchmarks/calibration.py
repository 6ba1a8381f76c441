"""Run with `uv run python tests/benchmarks/calibration.py`."""

from scipy.interpolate import make_smoothing_spline
from timing import live_dashboard, median_ms, redraw_ms, report, round_trip_ms

import spectrakit as sk


def main():
    calibration = sk.MassCalibration.example("plate_G")
    result = calibration.result
    x, root, peaks = (
        result["reference_position"].values,
        result["reference_mz"].values ** 0.5,
        result["position"].values,
    )
    print(f"Plate G: {len(peaks)} peaks, {len(x)} references")
    report(
        "Refit after a click: outliers, four models, intervals, Dataset",
        median_ms(lambda: calibration.toggle_reference(9)),
        20,
    )
    report(
        "Peer: scipy's make_smoothing_spline, masses only",
        median_ms(lambda: make_smoothing_spline(x, root)(peaks)),
    )
    with live_dashboard("calibration", "Mass calibration") as screen:
        screen.page.locator(".sk-frame select").first.select_option(index=3)
        screen.wait_for_data("peaks", f"data.x.length === {len(peaks)}")
        report(
            "From the law control to the redrawn frame",
            redraw_ms(screen, "law", ["mz", "plate"], "peaks"),
            150,
        )
        report("Baseline: an empty kernel round trip and one frame", round_trip_ms(screen))


if __name__ == "__main__":
    main()
