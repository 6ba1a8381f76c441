"""A synthetic run, since none of the dissertation's survives."""

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled

_RUN = {"run": bundled("data-samples", "synthetic", "fuel_run.csv")}

EXAMPLES = (
    Example(
        "fuel",
        "A synthetic run of alkanes and aromatics, with the gate of 1989",
        _RUN,
        {"sigma_range": [30, 60], "min_tic": 8000},
    ),
    Example(
        "fuel_corrected",
        "The same synthetic run without its air, and with its skew fitted",
        _RUN,
        {"sigma_range": [30, 60], "min_tic": 3000, "excluded": [28, 32, 40, 44], "skew": "fit", "ions": [91]},
    ),
)
