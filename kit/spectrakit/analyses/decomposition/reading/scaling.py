"""From a signal in its own unit to counted ions: counting times and dead time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, runs
from spectrakit.numerics.arrays import Array
from spectrakit.units import COUNT_UNITS, COUNTS_PER_SECOND


@dataclass(frozen=True)
class Timing:
    """The settings: seconds on every mass, seconds on some masses, and the detector's dead time in ns."""

    seconds: float | None
    by_mass: Mapping[str, float]
    dead_ns: float | None


@dataclass(frozen=True)
class Signal:
    """What is known of the numbers. `name` is "counts", "rate" or "net", and `unit` is as stated."""

    label: str
    name: str
    unit: str
    has_variance: bool


@dataclass(frozen=True, eq=False)
class Scaling:
    """Arrays lie over the masses. `busy` is the share of the counting time that one count takes up.

    Only if it `is_counted` are the scaled values numbers of ions, with Poisson's errors.
    """

    factor: Array
    busy: Array
    exposure: Array
    unit: str
    is_counted: bool
    findings: tuple[Finding, ...]

    def counts(self, signal: Array) -> Array:
        observed = signal * self.factor if np.any(self.factor != 1) else np.asarray(signal, float)
        return observed / (1 - observed * self.busy) if self.busy.any() else observed

    def pileup(self, counts: Array) -> Array:
        """The observed counts have their variance times (1 − nτ)⁻⁴, and are (1 − nτ) of these `counts`."""
        return np.asarray((1 + np.nan_to_num(counts) * self.busy) ** 3, float)

    def variance(self, given: Array, counts: Array) -> Array:
        return np.asarray(given * self.factor**2 * self.pileup(counts) ** (4 / 3), float)

    def check(self, largest: Array, mz: Array) -> None:
        if (blind := largest * self.factor * self.busy >= 1).any():
            raise InputError(
                f"dead_time_ns is too long: at m/z {runs(np.sort(mz[blind]))} the detector would never be "
                "free (rate × dead time ≥ 1). Most exports are corrected already, so leave it off."
            )


def scaling_of(signal: Signal, mz: Array, own_times: Array | None, timing: Timing) -> Scaling:
    """`own_times` are the counting times that came with the data, which outrank the settings."""
    unit, findings = signal.unit.casefold(), list[Finding]()
    is_rate = signal.name == "rate" or unit in COUNTS_PER_SECOND
    time = _times(mz, timing) if own_times is None else own_times
    is_known = unit in (*COUNTS_PER_SECOND, *COUNT_UNITS)
    if not signal.has_variance and not is_known:
        message = f"The signal is in {signal.unit}, but its errors are computed as if it were counted ions."
        findings.append(Finding("warning", "unscaled_errors", f"{message} Convert it, or give variances."))
    if not signal.has_variance and is_rate and time is None:
        message = (
            "The signal is a rate with no counting time, so the errors are unscaled: they assume 1 s a mass."
        )
        findings.append(
            Finding("warning", "unscaled_errors", f"{message} Set counting_time_s, or give variances.")
        )
    if own_times is not None and (timing.seconds or timing.by_mass):
        findings.append(_time_unused("the table has its own times"))
    elif timing.seconds and not (is_rate or timing.dead_ns or timing.by_mass):
        findings.append(_time_unused("the signal is in counts, not cps"))
    if timing.dead_ns and time is None and not is_rate:
        raise InputError("dead_time_ns needs rates. Give counting_time_s, which turns the counts into them.")

    seconds = np.ones(len(mz)) if time is None else time
    return Scaling(
        COUNTS_PER_SECOND.get(unit, 1.0) * (seconds if is_rate else np.ones(len(mz))),
        1e-9 * (timing.dead_ns or 0) / seconds,
        seconds / np.median(seconds),
        "cps" if is_rate and time is None else "counts",
        is_known and (time is not None or not is_rate),
        tuple(findings),
    )


def needs_variances(label: str, is_net: bool) -> Finding:
    cause = "a blank has been subtracted" if is_net else "some counts are negative"
    message = f"In {label} {cause}, so Poisson errors are too small and the sign test means nothing."
    return Finding("warning", "needs_variances", f"{message} Give a variance column, or the raw counts.")


def _time_unused(reason: str) -> Finding:
    return Finding("warning", "time_unused", f"counting_time_s has no effect, since {reason}.")


def _times(mz: Array, timing: Timing) -> Array | None:
    if not timing.by_mass:
        return None if timing.seconds is None else np.full(len(mz), timing.seconds)
    given = {float(mass): seconds for mass, seconds in timing.by_mass.items()}
    if unknown := sorted(given.keys() - set(mz.tolist())):
        raise InputError(
            f"dwell_s names m/z {listing(f'{each:g}' for each in unknown)}, which was not measured."
        )
    time = np.array([given.get(mass, timing.seconds or np.nan) for mass in mz.tolist()])
    if np.isnan(time).any():
        raise InputError(
            f"dwell_s lacks m/z {runs(np.sort(mz[np.isnan(time)]))}. Add it, or give the rest "
            "counting_time_s."
        )
    return time
