"""What a careful colleague would say about an acquisition plan."""

from collections.abc import Iterator

import numpy as np

from spectrakit.analyses.acquisition.methods import fidelity
from spectrakit.analyses.acquisition.methods.laws import Measurements
from spectrakit.analyses.acquisition.settings import MOST_TRANSIENTS
from spectrakit.analyses.acquisition.stages import AcquisitionStages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import significant

#: With fewer, the scatter is so poorly known that about one value in ten is over three errors off.
_FEWEST_WITHOUT_UNCERTAINTY = 5


def findings_of_plan(stages: AcquisitionStages) -> Iterator[Finding]:
    """First those on the number of transients, and then those on the noise law."""
    yield from _number_of_transients(stages)
    measurements = stages.measurements()
    if measurements is None:
        message = "S/N rests on single_shot_snr and crossover. Give measured values to fit them, with errors."
        yield Finding("info", "noise_assumed", message)
    else:
        yield from _fitted_law(stages, measurements)


def _number_of_transients(stages: AcquisitionStages) -> Iterator[Finding]:
    settings = stages.settings
    best = stages.trade_off().best_transients
    windows = stages.window_count()
    # The best number is a cure only if it gives every window a transient.
    fix = {"transients": int(min(best, MOST_TRANSIENTS))} if best >= windows else {}
    if np.isnan(best):
        message = "Even single transients lose more height than max_height_loss. Pulse faster."
        yield Finding("warning", "too_slow", message)
    elif fidelity.worst_loss(stages.spectrum_step()) > settings.max_height_loss:
        message = f"The peak may lose more than {100 * settings.max_height_loss:g} % of its height."
        yield Finding("warning", "too_many_transients", message, fix=fix)
    if settings.transients < windows:
        message = "There are fewer transients than lag windows, so some masses are not recorded."
        yield Finding("warning", "too_few_transients", message, fix=fix)


def _fitted_law(stages: AcquisitionStages, measurements: Measurements) -> Iterator[Finding]:
    law = stages.law()
    crossover = law.crossover()
    is_determined = crossover.error < crossover.value / 2
    if not is_determined:
        message = "The measurements do not fix the crossover. Add some on both sides of it."
        yield Finding("warning", "crossover_undetermined", message)
    if law.fits_poorly:
        message = f"The law misses the measurements by {significant(100 * law.misfit)} %."
        good_laws = [name for name, other in stages.laws().items() if not other.fits_poorly]
        if good_laws:
            message += " The other law follows them."
            yield Finding("warning", "poor_fit", message, fix={"noise_law": good_laws[0]})
        else:
            yield Finding("warning", "poor_fit", f"{message} The other law does not follow them either.")
    measured = measurements.transients
    if measurements.sd is None and len(measured) < _FEWEST_WITHOUT_UNCERTAINTY:
        message = (
            f"The errors rest on the scatter of only {len(measured)} measurements, and may be far too small. "
            "Add some, or give their uncertainty."
        )
        yield Finding("warning", "few_measurements", message)
    if not measured.min() <= stages.transients_per_window() <= measured.max():
        yield Finding("warning", "extrapolated", "This number of transients lies outside the measurements.")
