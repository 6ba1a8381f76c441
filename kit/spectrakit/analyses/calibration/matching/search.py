"""Find the calibrant's peaks, starting from the references at hand, and say how far to trust the match."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spectrakit.analyses.calibration.curve.laws import LAWS, looks_calibrated, ppm
from spectrakit.analyses.calibration.curve.models import References
from spectrakit.analyses.calibration.matching import growing as matching
from spectrakit.analyses.calibration.matching.growing import FEWEST_TO_START, Match
from spectrakit.analyses.calibration.matching.voting import Vote, vote
from spectrakit.analyses.calibration.reading.peak_list import PeakList
from spectrakit.analyses.calibration.references import table as references
from spectrakit.analyses.calibration.references.ions import Ions
from spectrakit.analyses.calibration.references.known import Known
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.core.errors import MissingInputError
from spectrakit.core.findings import Finding
from spectrakit.core.stages import StageCache
from spectrakit.core.wording import counted, listing, significant
from spectrakit.numerics.arrays import Array
from spectrakit.units import FLIGHT_TIME_UNITS

_SPAN_PPM = 30.0
_WIDEST_START_PPM = 60.0
_CAPS_PPM = (10.0, 100.0)
_MOST_DOUBT = 0.7
#: Up to this many named peaks, a poor match is tried again without each.
_MOST_TO_DOUBT = 12
_FEWEST_CONVINCING = 3
#: A vote finds a few pairs among any dense peaks. So few convince only if they are much of the calibrant.
_FEWEST_OF_MANY = 10
_FAR_FROM_LAW_PPM = 2000.0


def with_matches(
    known: Known, peaks: PeakList, ions: Ions, settings: CalibrationSettings, cached: StageCache
) -> Known:
    position, mz = known.position, known.mz
    active = (
        ~references.at_positions(position, settings.excluded, "excluded")[0] if len(mz) else np.zeros(0, bool)
    )
    active &= ~references.find_repeats(known, position, mz, active)
    if active.sum() > 1:
        references.check_usable(known, position, mz, active)
    rows = np.flatnonzero(active)[np.argsort(position[active])]
    is_time = peaks.table.data["position"].attrs.get("units") in FLIGHT_TIME_UNITS
    if len(rows) >= FEWEST_TO_START:
        law = references.choose_law(position[rows], mz[rows], settings.law, is_time)[0]
    elif settings.law in ("auto", "mz") and not is_time and looks_calibrated(position[rows], mz[rows]):
        law = LAWS["mz"]
    else:
        raise MissingInputError(
            f"Matching needs at least {FEWEST_TO_START} named peaks to start from, and there "
            f"{'is' if len(rows) == 1 else 'are'} {len(rows)}. Name about five, from both ends and between, "
            "by a click, in named_peaks or in the references."
        )
    references.check_positions(peaks.table, law)
    references.check_positions(known, law)
    everything = np.append(position, peaks.position)
    named = References(
        position[rows], mz[rows], np.ones(len(rows)), law, (everything.min(), everything.max())
    )
    return cached(_match, known, named, peaks, ions, settings.search_ppm, settings.max_window_ppm)


def _match(
    known: Known,
    named: References,
    peaks: PeakList,
    ions: Ions,
    search_ppm: float | None,
    cap_ppm: float | None,
) -> Known:
    position, first = np.unique(peaks.position, return_index=True)
    findings: list[Finding] = []
    if len(named) >= FEWEST_TO_START:
        match, cap = _from_named(named, position, ions.mz, search_ppm, cap_ppm)
        if not _convinces(match, cap) and FEWEST_TO_START < len(named) <= _MOST_TO_DOUBT:
            rests = [named.subset(np.arange(len(named)) != at) for at in range(len(named))]
            retries = [_from_named(rest, position, ions.mz, search_ppm, cap_ppm) for rest in rests]
            best = int(np.argmax([len(each.pairs) * _convinces(each, limit) for each, limit in retries]))
            if _convinces(*retries[best]) and len(retries[best][0].pairs) > len(match.pairs):
                is_false = ("row", known.position == named.position[best])
                known = replace(known, data=known.data.assign(refuted=is_false))
                (match, cap), named = retries[best], rests[best]
        findings += _about_law(named)
    else:
        intensity = None if peaks.intensity is None else peaks.intensity[first]
        found = _vote(named, position, intensity, ions, search_ppm or _SPAN_PPM)
        findings += _about_vote(found)
        cap = cap_ppm or max(_CAPS_PPM[0], 10 / 3 * found.width)
        match = matching.grow(named, found.pairs, position, ions.mz, cap)
        if not len(named):
            findings += _about_share(match, cap, ions.mz[(ions.mz > position[0]) & (ions.mz < position[-1])])
    pairs = match.pairs
    pairs = pairs[np.argsort(pairs.peak)]
    # An excluded reference keeps its row, and is not matched anew.
    pairs = pairs[~np.isin(position[pairs.peak], known.position)]
    joined = known.extended(
        "matched",
        [*findings, *_about_match(replace(match, pairs=pairs), cap, named, ions)],
        position=position[pairs.peak],
        mz=ions.mz[pairs.ion],
        formula=[ions.formula[at] for at in pairs.ion],
        label=[ions.label[at] for at in pairs.ion],
    )
    return replace(joined, label=known.label if known.given else "The match")


def _from_named(
    named: References, position: Array, ions: Array, search_ppm: float | None, cap_ppm: float | None
) -> tuple[Match, float]:
    """The match and its cap. An instrument that keeps closely to its law gets narrow windows."""
    scale = matching.crookedness(named)
    window = search_ppm or float(np.clip(5 * scale, 1, _WIDEST_START_PPM))
    cap = cap_ppm or max(float(np.clip(10 * scale, *_CAPS_PPM)), window)
    return matching.grow(
        named, matching.start_between(named, position, ions, window), position, ions, cap
    ), cap


def _convinces(match: Match, cap: float) -> bool:
    return len(match.pairs) >= 2 * match.by_chance + _FEWEST_CONVINCING and match.loo_ppm < cap / 3


def _vote(named: References, position: Array, intensity: Array | None, ions: Ions, span: float) -> Vote:
    shift = 0.0
    if len(named):
        # One known peak settles the offset, which leaves only the usual span to search.
        shift, span = float(np.mean(ppm(named.position, named.mz))), min(span, _SPAN_PPM)
    found = vote(position / (1 + 1e-6 * shift), intensity, ions.mz, span)
    if len(np.union1d(position[found.pairs.peak], named.position)) < FEWEST_TO_START:
        raise MissingInputError(
            f"Fewer than {FEWEST_TO_START} peaks lie within ±{span:g} ppm of the calibrant's ions, which is "
            "too few to start a match. If the positions are roughly m/z, check the calibrant and charge, "
            "or raise search_ppm. If not, name about five peaks, by a click, in named_peaks or in the "
            "references."
        )
    return replace(found, offsets=[shift + each for each in found.offsets])


def _about_vote(found: Vote) -> Iterator[Finding]:
    if found.doubt > _MOST_DOUBT:
        rivals = [
            f"{offset:+.1f} ppm ({votes} votes)"
            for offset, votes in zip(found.offsets, found.votes, strict=True)
            if votes > _MOST_DOUBT * found.votes[0]
        ]
        yield Finding(
            "warning",
            "ambiguous_match",
            f"The match is ambiguous: the axis may be off by {listing(rivals, last='or')}. The first is "
            "used, but a wrong series fits as well as the right one, and the intervals do not cover that. "
            "Name one known peak, or lower search_ppm.",
        )


def _about_share(match: Match, cap: float, possible: Array) -> Iterator[Finding]:
    if _convinces(match, cap) and len(match.pairs) < min(_FEWEST_OF_MANY, 0.6 * len(possible)):
        message = (
            f"Only {len(match.pairs)} of the calibrant's {len(possible)} ions in this range match, which "
            "may be chance. Check that the calibrant is there, or name a peak."
        )
        yield Finding("warning", "weak_match", message)


def _about_law(named: References) -> Iterator[Finding]:
    if (off := matching.crookedness(named)) > _FAR_FROM_LAW_PPM:
        message = (
            f"The named peaks lie {significant(off / 1e4)} % from the law. If the instrument should follow "
            "it, the names may all be shifted along a series, which the intervals do not cover."
        )
        yield Finding("warning", "far_from_law", message)


def _about_match(match: Match, cap: float, named: References, ions: Ions) -> Iterator[Finding]:
    pairs = match.pairs
    mz = np.append(ions.mz[pairs.ion], named.mz)
    if not len(pairs):
        message = (
            "No further peak matches the calibrant. Check the calibrant, the charge and the named peaks."
        )
        yield Finding("warning", "no_match", message)
        return
    if not _convinces(match, cap):
        message = (
            f"The match is weak: {counted(len(pairs), 'peak')}, where chance alone would give "
            f"{match.by_chance:.0f}, with errors of {significant(match.loo_ppm)} ppm. Check the calibrant "
            "and the named peaks. If the instrument is no better than that, raise search_ppm and "
            "max_window_ppm."
        )
        yield Finding("warning", "weak_match", message)
    inside = int(np.sum((ions.mz >= mz.min()) & (ions.mz <= mz.max())))
    yield Finding(
        "info",
        "matched",
        f"Matched {counted(len(pairs), 'peak')} to the calibrant. The references cover m/z {mz.min():.1f} to "
        f"{mz.max():.1f}, where it has {counted(inside, 'ion')}.",
    )
