"""The efficiency curves: their tables, which of a table's curves is which, and whether they can be used."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.appearance.methods import baseline
from spectrakit.analyses.appearance.methods.gases import gas_named
from spectrakit.analyses.appearance.methods.threshold import FEWEST_POINTS
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing, quoted, suggestion
from spectrakit.io.inputs.table import TableInput
from spectrakit.io.tables.columns.matching import Column
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.units import ELECTRON_ENERGY_PER_EV

_MOST_POINTS, _LONGEST_EV = 20_000, 10.0
_REFERENCE_WORDS = ("reference", "ref", "calibrant", "calibration", "standard")
_COLUMNS = (
    Column(
        "energy",
        synonyms=("electron energy", "ionising energy", "ionizing energy", "photon energy", "e", "eV"),
        fallbacks=("voltage", "potential", "volts", "x"),
        unit_names=("eV",),
    ),
    Column(
        "signal",
        synonyms=("counts", "intensity", "ion current", "ion yield", "ion signal", "count rate", "y"),
        fallbacks=("current", "yield", "rate", "cps", "abundance", "i"),
        allow_missing=True,
    ),
    Column("curve", "text", required=False, synonyms=("ion", "species", "gas"), by_order=False),
)
CURVE = TableInput(
    "curve",
    "The ion's efficiency curve: energy (eV) and signal. With a column called curve that names them, it may "
    "hold several ions and the reference gas.",
    columns=_COLUMNS,
)
REFERENCE_CURVE = TableInput(
    "reference_curve",
    "The reference gas's curve on the same energy scale: energy (eV) and signal.",
    required=False,
    by_position=True,
    columns=_COLUMNS,
)


@dataclass(frozen=True, eq=False)
class Curve:
    """Sorted, with repeats averaged. `near` marks the threshold region without its spikes."""

    name: str
    unit: str
    energy: Array
    signal: Array
    near: Mask
    shown: Mask
    background: baseline.Background
    findings: tuple[Finding, ...]


def names_in(table: InputData) -> list[str]:
    return list(dict.fromkeys(table.data["curve"].values.tolist())) if "curve" in table.data else []


def is_reference_word(name: str) -> bool:
    return name.casefold() in _REFERENCE_WORDS


def reference_name(table: InputData, gas: str | None, ion: str | None) -> str | None:
    """Which of a table's curves is the reference, if any."""
    names = [name for name in names_in(table) if name != ion]
    found = [name for name in names if gas and gas_named(name) == gas]
    found = found or [name for name in names if is_reference_word(name)]
    found = found or [name for name in names if gas_named(name)]
    if len(found) > 1:
        raise InputError(f"{table.label} has the gases {listing(map(quoted, found))}. Choose reference_gas.")
    return found[0] if found else None


def ion_name(table: InputData, ion: str | None, reference: str | None) -> str | None:
    names = names_in(table)
    if ion is not None and ion not in names:
        raise InputError(f"{table.label} has no curve called {quoted(ion)}. {suggestion(ion, names)}")
    others = [name for name in names if name != reference] or names
    if ion is None and len(others) > 1:
        raise InputError(
            f"{table.label} holds the curves {listing(map(quoted, others))}. Choose one with the setting "
            "ion. A reference among them must be called 'reference', or by its gas."
        )
    return ion or next(iter(others), None)


def curve_of(table: InputData, name: str | None, reach: float, drop_spikes: bool) -> Curve:
    """Of a long curve, only `reach` eV above its foot count as the threshold region."""
    label = table.label if name is None or len(names_in(table)) == 1 else f"{table.label} ({name})"
    energy, signal, findings = _averaged(table, name, label)
    _require_rise(label, signal)
    start = energy[baseline.foot(signal)]
    shown = np.ones(len(energy), bool)
    if energy[-1] > start + max(reach, _LONGEST_EV):
        shown = energy <= start + reach
        message = (
            f"{label} runs far past its threshold, so the points above {start + reach:.3g} eV serve only to "
            "normalise the semi-log method. A larger window_ev takes in more."
        )
        findings.append(Finding("info", "far_points", message))
        _require_rise(f"The threshold region of {label}", signal[shown])
    near = shown.copy()
    spikes = np.flatnonzero(baseline.spikes_in(signal[shown]))
    if len(spikes):
        fate = "left out" if drop_spikes else "kept, since drop_spikes is off"
        places = listing(f"{each:g}" for each in energy[spikes])
        message = f"{label}: {counted(len(spikes), 'spike')} {fate}, at {places} eV."
        findings.append(Finding("info" if drop_spikes else "warning", "spikes", message))
    clean = np.delete(np.flatnonzero(shown), spikes)
    _require_rise(label, signal[clean])
    if not baseline.has_baseline(energy[clean], signal[clean]):
        raise InputError(
            f"{label} is already rising at its first point, {energy[0]:g} eV, so it has no baseline below "
            "the onset. Start the scan about 2 eV lower."
        )
    near[spikes] = not drop_spikes
    unit = table.data["signal"].attrs.get("units", "1")
    background = baseline.background_of(signal[clean])
    return Curve(name or table.label, unit, energy, signal, near, shown, background, tuple(findings))


def _averaged(table: InputData, name: str | None, label: str) -> tuple[Array, Array, list[Finding]]:
    data, findings = table.data, []
    unit = data["energy"].attrs.get("units", "")
    if unit.casefold() not in ELECTRON_ENERGY_PER_EV:
        raise InputError(f"{table.label}: the energy is in {quoted(unit)}. Give it in eV or meV.")
    energy, signal = data["energy"].values / ELECTRON_ENERGY_PER_EV[unit.casefold()], data["signal"].values
    rows = data["curve"].values == name if name is not None else np.ones(len(energy), bool)
    if len(wild := np.flatnonzero(rows & ((np.abs(energy) > 1e5) | (np.abs(signal) > 1e60)))):
        raise InputError(f"{table.locate(wild)}: a value is too large to be a measurement.")
    if len(blank := np.flatnonzero(rows & np.isnan(signal))):
        findings.append(Finding("info", "blank_signal", f"{table.locate(blank)}: no signal, so left out."))
        rows[blank] = False
    # Sweeps that step by adding meet the same energy with different rounding.
    steps, owner, repeats = np.unique(energy[rows].round(9), return_inverse=True, return_counts=True)
    if len(steps) > _MOST_POINTS:
        raise InputError(f"{label} has over {_MOST_POINTS:,} energies. Average it into wider steps.")
    if len(steps) < len(owner):
        message = f"{label}: {len(owner)} readings at {len(steps)} energies were averaged."
        findings.append(Finding("info", "repeats_averaged", message))
    return steps, np.bincount(owner, signal[rows]) / repeats, findings


def _require_rise(label: str, signal: Array) -> None:
    if len(signal) < FEWEST_POINTS:
        points = counted(len(signal), "usable energy", "usable energies")
        raise InputError(f"{label} has {points}, and a curve needs at least {FEWEST_POINTS}.")
    if not baseline.has_rise(signal):
        hint = " It falls: change the sign of a negative current." if baseline.has_rise(-signal) else ""
        raise InputError(f"{label} has no rise above its background, so it has no onset.{hint}")
