"""The recorder of Erickson, and synthetic measurements."""

from spectrakit.core.examples import Example
from spectrakit.core.store.files import bundled

EXAMPLES = (
    Example("recorder_1989", "Erickson's recorder at 10 kHz, on a peak one second wide"),
    Example("three_windows", "The same with three lag windows taking turns", settings={"lag_windows": 3}),
    Example(
        "measured",
        "The noise law fitted to synthetic measurements",
        {"measured": bundled("data-samples", "synthetic", "summing.csv")},
    ),
)
