"""From a signal in its own unit to counted ions: counting times and dead time.

A detector that is dead for the time τ after each ion sees the rate n of a true rate n/(1 − n·τ).
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, runs
from spectrakit.numerics.arrays import Array
from spectrakit.units import COUNT_UNITS, COUNTS_PER_SECOND

LARGEST_SIGNAL = 1e18
_SECONDS_PER_NANOSECOND = 1e-9


@dataclass(frozen=True)
class Timing:
    """The settings: seconds on every mass, seconds on some masses, and the detector's dead time in ns."""

    seconds: float | None
    by_mass: Mapping[str, float]
    dead_ns: float | None

    @property
    def has_counting_times(self) -> bool:
        return bool(self.seconds or self.by_mass)


@dataclass(frozen=True)
class Signal:
    """What is known of the numbers. `kind` is "counts", "rate" or "net", and `unit` is as stated."""

    label: str
    kind: str
    unit: str
    has_variance: bool

    @property
    def is_rate(self) -> bool:
        return self.kind == "rate" or self.unit.casefold() in COUNTS_PER_SECOND

    @property
    def has_known_unit(self) -> bool:
        return self.unit.casefold() in COUNTS_PER_SECOND or self.unit.casefold() in COUNT_UNITS


@dataclass(frozen=True, eq=False)
class Scaling:
    """What turns a signal into counts. Its methods take arrays whose last axis is over the masses.

    Attributes
    ----------
    factor : (masses,)
        The observed counts for each unit of the signal.
    dead_share : (masses,)
        τ over the counting time, so that n·τ is this times the observed counts.
    exposure : (masses,)
        The counting times over their median.
    unit
        That of the scaled values: "counts", or "cps" for rates with no counting time.
    is_counted
        Whether the scaled values are numbers of ions, with Poisson's errors.
    """

    factor: Array
    dead_share: Array
    exposure: Array
    unit: str
    is_counted: bool
    findings: tuple[Finding, ...]

    def counts(self, signal: Array) -> Array:
        """The observed counts over 1 − n·τ. A step that would change nothing is skipped, for speed."""
        observed = signal * self.factor if np.any(self.factor != 1) else np.asarray(signal, float)
        return observed / (1 - observed * self.dead_share) if self.dead_share.any() else observed

    def pileup(self, counts: Array) -> Array:
        """The variance of corrected `counts` over Poisson's: (1 − n·τ)⁻³ = (1 + counts·dead_share)³.

        The observed counts are 1 − n·τ of them, and the correction multiplies their variance by (1 − n·τ)⁻⁴.
        """
        return np.asarray((1 + np.nan_to_num(counts) * self.dead_share) ** 3, float)

    def variance(self, given: Array, counts: Array) -> Array:
        """That of the corrected `counts`, from the signal's: given·factor²·(1 − n·τ)⁻⁴."""
        return np.asarray(given * self.factor**2 * self.pileup(counts) ** (4 / 3), float)

    def check_dead_time(self, largest: Array, mz: Array) -> None:
        """Refuse n·τ ≥ 1 for the `largest` signal at each mass."""
        is_never_free = largest * self.factor * self.dead_share >= 1
        if is_never_free.any():
            raise InputError(
                f"dead_time_ns is too long: at m/z {runs(np.sort(mz[is_never_free]))} the detector would "
                "never be free (rate × dead time ≥ 1). Most exports are corrected already, so leave it off.",
                fix={"dead_time_ns": None},
            )


def scaling_of(signal: Signal, mz: Array, data_times: Array | None, timing: Timing) -> Scaling:
    """`data_times` are the counting times in seconds that came with the data. They outrank the settings."""
    times = _times_from_settings(mz, timing) if data_times is None else data_times
    if timing.dead_ns and times is None and not signal.is_rate:
        raise InputError("dead_time_ns needs rates. Give counting_time_s, which turns the counts into them.")
    stays_a_rate = signal.is_rate and times is None
    seconds = np.ones(len(mz)) if times is None else times
    unit_factor = COUNTS_PER_SECOND.get(signal.unit.casefold(), 1.0)
    findings = [
        *_unscaled_errors(signal, stays_a_rate),
        *_unused_times(signal, timing, has_data_times=data_times is not None),
    ]
    return Scaling(
        factor=unit_factor * (seconds if signal.is_rate else np.ones(len(mz))),
        dead_share=_SECONDS_PER_NANOSECOND * (timing.dead_ns or 0) / seconds,
        exposure=seconds / np.median(seconds),
        unit="cps" if stays_a_rate else "counts",
        is_counted=signal.has_known_unit and not stays_a_rate,
        findings=tuple(findings),
    )


def needs_variances(label: str, is_net: bool) -> Finding:
    cause = "a blank has been subtracted" if is_net else "some counts are negative"
    message = (
        f"In {label} {cause}, so Poisson errors are too small and the sign test means nothing. "
        "Give a variance column, or the raw counts."
    )
    return Finding("warning", "needs_variances", message)


def _unscaled_errors(signal: Signal, stays_a_rate: bool) -> Iterator[Finding]:
    if signal.has_variance:
        return
    if not signal.has_known_unit:
        message = (
            f"The signal is in {signal.unit}, but its errors are computed as if it were counted ions. "
            "Convert it, or give variances."
        )
        yield Finding("warning", "unscaled_errors", message)
    if stays_a_rate:
        message = (
            "The signal is a rate with no counting time, so the errors are unscaled: they assume 1 s a mass. "
            "Set counting_time_s, or give variances."
        )
        yield Finding("warning", "unscaled_errors", message)


def _unused_times(signal: Signal, timing: Timing, has_data_times: bool) -> Iterator[Finding]:
    if has_data_times and timing.has_counting_times:
        reason = "the table has its own times"
    elif timing.seconds and not (signal.is_rate or timing.dead_ns or timing.by_mass):
        reason = "the signal is in counts, not cps"
    else:
        return
    yield Finding("warning", "time_unused", f"counting_time_s has no effect, since {reason}.")


def _times_from_settings(mz: Array, timing: Timing) -> Array | None:
    if not timing.by_mass:
        return None if timing.seconds is None else np.full(len(mz), timing.seconds)
    by_mass = {float(mass): seconds for mass, seconds in timing.by_mass.items()}
    if unmeasured := sorted(by_mass.keys() - set(mz.tolist())):
        masses = listing(f"{mass:g}" for mass in unmeasured)
        raise InputError(f"dwell_s names m/z {masses}, which was not measured.")
    times = np.array([by_mass.get(mass, timing.seconds or np.nan) for mass in mz.tolist()])
    if np.isnan(times).any():
        masses = runs(np.sort(mz[np.isnan(times)]))
        raise InputError(f"dwell_s lacks m/z {masses}. Add it, or give the rest counting_time_s.")
    return times
