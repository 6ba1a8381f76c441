"""From the settings to an instrument in SI units."""

from spectrakit.analyses.timelag.methods.instrument import Instrument, Stage, broken_limit, central_energy
from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.core.errors import InputError


def instrument_of(settings: TimeLagSettings) -> Instrument:
    """The instrument. It is an error if the central ion cannot reach the detector."""
    is_thermal = settings.source == "thermal"
    stages = [Stage(each.kind, 1e-3 * each.length_mm, each.potential_v or 0.0) for each in settings.stages]
    instrument = Instrument(
        gap=1e-3 * settings.source_gap_mm,
        extraction=settings.extraction_v,
        lag_field=settings.lag_field_v,
        ramp=1e-9 * settings.ramp_ns,
        stages=tuple(stages),
        start=1e-3 * settings.start_mm,
        start_sd=1e-3 * settings.start_sd_mm,
        temperature=settings.temperature_k if is_thermal else None,
        velocity=0.0 if is_thermal else settings.velocity_m_s,
        velocity_sd=0.0 if is_thermal else settings.velocity_sd_m_s,
        charge=settings.charge,
        detector_sd=1e-9 * settings.detector_sd_ns,
    )
    _require_ions_to_arrive(instrument)
    return instrument


def _require_ions_to_arrive(instrument: Instrument) -> None:
    limit = broken_limit(instrument)
    if limit is None:
        return
    energy = central_energy(instrument)
    stage = instrument.stages[limit.stage_index]
    name = f"stages.{limit.stage_index} ({stage.kind}, potential_v {stage.potential:g} V)"
    if energy <= limit.least:
        raise InputError(
            f"{name} stops the ions: it must be above {instrument.extraction - energy:.6g} V, where "
            "they form. Give accelerating potentials as positive numbers, whatever the ion's sign."
        )
    raise InputError(f"{name} does not turn the ions round: it needs over {energy - limit.most:.6g} V more.")
