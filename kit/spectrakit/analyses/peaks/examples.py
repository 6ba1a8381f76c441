"""Synthetic traces, since the thesis prints none, and its 174 pairs of areas."""

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled

EXAMPLES = (
    Example(
        "chart",
        "A synthetic chart of triangular peaks, and Jardim's 174 pairs of areas",
        {
            "spectrum": bundled("data-samples", "synthetic", "chart.csv"),
            "area_pairs": bundled("data-samples", "jardim-1975", "peak_areas.csv"),
        },
    ),
    Example("two_slits", "A synthetic beam swept over a slit, for teaching", settings={"beam_width": 50.0}),
    Example(
        "raw_tof",
        "A synthetic flight-time trace with tailed peaks",
        {"spectrum": bundled("data-samples", "synthetic", "raw_tof.csv")},
    ),
)
