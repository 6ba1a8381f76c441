"""Read one curve from a table, and refuse it if it can have no onset."""

from typing import NamedTuple

import numpy as np

from spectrakit.analyses.appearance.methods import baseline
from spectrakit.analyses.appearance.methods.curve import Curve
from spectrakit.analyses.appearance.methods.threshold import FEWEST_POINTS
from spectrakit.analyses.appearance.reading.names import names_in
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.numerics.arrays import Array
from spectrakit.units import ELECTRON_ENERGY_PER_EV

_MOST_POINTS = 20_000
#: A curve that ends within this of its foot is used whole.
_LONGEST_WHOLE_EV = 10.0
_LARGEST_ENERGY_EV = 1e5
_LARGEST_SIGNAL = 1e60


class _Points(NamedTuple):
    energy: Array
    signal: Array
    findings: list[Finding]


def curve_of(table: InputData, name: str | None, reach: float, drop_spikes: bool) -> Curve:
    """The curve of that `name`. Of a long one, only `reach` eV above its foot are the threshold region."""
    label = table.label if name is None or len(names_in(table)) == 1 else f"{table.label} ({name})"
    energy, signal, findings = _sorted_and_averaged(table, name, label)
    _require_rise(label, signal)

    foot = energy[baseline.foot(signal)]
    near_threshold = np.ones(len(energy), bool)
    if energy[-1] > foot + max(reach, _LONGEST_WHOLE_EV):
        near_threshold = energy <= foot + reach
        message = (
            f"{label} runs far past its threshold, so the points above {foot + reach:.3g} eV serve only to "
            "normalise the semi-log method. A larger window_ev takes in more."
        )
        findings.append(Finding("info", "far_points", message))
        _require_rise(f"The threshold region of {label}", signal[near_threshold])

    is_spike = np.zeros(len(energy), bool)
    is_spike[near_threshold] = baseline.spikes_in(signal[near_threshold])
    if is_spike.any():
        findings.append(_spikes_finding(label, energy[is_spike], drop_spikes))

    is_clean = near_threshold & ~is_spike
    _require_rise(label, signal[is_clean])
    if not baseline.has_baseline(energy[is_clean], signal[is_clean]):
        raise InputError(
            f"{label} is already rising at its first point, {energy[0]:g} eV, so it has no baseline below "
            "the onset. Start the scan about 2 eV lower."
        )
    return Curve(
        name=name or table.label,
        unit=table.data["signal"].attrs.get("units", "1"),
        energy=energy,
        signal=signal,
        near_threshold=near_threshold,
        is_dropped=is_spike & drop_spikes,
        background=baseline.background_of(signal[is_clean]),
        findings=tuple(findings),
    )


def _spikes_finding(label: str, energies: Array, are_dropped: bool) -> Finding:
    spikes = counted(len(energies), "spike")
    places = listing(f"{each:g}" for each in energies)
    if are_dropped:
        return Finding("info", "spikes", f"{label}: {spikes} left out, at {places} eV.")
    message = f"{label}: {spikes} kept, since drop_spikes is off, at {places} eV."
    return Finding("warning", "spikes", message, fix={"drop_spikes": True})


def _sorted_and_averaged(table: InputData, name: str | None, label: str) -> _Points:
    data = table.data
    unit = data["energy"].attrs.get("units", "")
    if unit.casefold() not in ELECTRON_ENERGY_PER_EV:
        raise InputError(f"{table.label}: the energy is in {quoted(unit)}. Give it in eV or meV.")
    energy = data["energy"].values / ELECTRON_ENERGY_PER_EV[unit.casefold()]
    signal = data["signal"].values
    is_taken = np.ones(len(energy), bool) if name is None else data["curve"].values == name

    is_huge = (np.abs(energy) > _LARGEST_ENERGY_EV) | (np.abs(signal) > _LARGEST_SIGNAL)
    huge = np.flatnonzero(is_taken & is_huge)
    if len(huge):
        raise InputError(f"{table.locate(huge)}: a value is too large to be a measurement.")
    findings = []
    blank = np.flatnonzero(is_taken & np.isnan(signal))
    if len(blank):
        findings.append(Finding("info", "blank_signal", f"{table.locate(blank)}: no signal, so left out."))
        is_taken[blank] = False

    # Sweeps that step by adding meet the same energy with different rounding.
    steps, step_of_row, repeats = np.unique(
        energy[is_taken].round(9), return_inverse=True, return_counts=True
    )
    if len(steps) > _MOST_POINTS:
        raise InputError(f"{label} has over {_MOST_POINTS:,} energies. Average it into wider steps.")
    if len(steps) < len(step_of_row):
        message = f"{label}: {len(step_of_row)} readings at {len(steps)} energies were averaged."
        findings.append(Finding("info", "repeats_averaged", message))
    return _Points(steps, np.bincount(step_of_row, signal[is_taken]) / repeats, findings)


def _require_rise(label: str, signal: Array) -> None:
    if len(signal) < FEWEST_POINTS:
        points = counted(len(signal), "usable energy", "usable energies")
        raise InputError(f"{label} has {points}, and a curve needs at least {FEWEST_POINTS}.")
    if not baseline.has_rise(signal):
        hint = " It falls: change the sign of a negative current." if baseline.has_rise(-signal) else ""
        raise InputError(f"{label} has no rise above its background, so it has no onset.{hint}")
