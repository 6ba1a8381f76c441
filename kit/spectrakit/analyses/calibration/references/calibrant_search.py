"""Find the calibrant's peaks, starting from the references at hand, and add them to those."""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.calibration.curve.laws import LAWS, looks_calibrated, ppm
from spectrakit.analyses.calibration.curve.models import References
from spectrakit.analyses.calibration.matching import doubts
from spectrakit.analyses.calibration.matching.growing import Match, distance_from_law_ppm, grow, start_between
from spectrakit.analyses.calibration.matching.pairs import FEWEST_TO_START
from spectrakit.analyses.calibration.matching.voting import Vote, vote
from spectrakit.analyses.calibration.reading.peak_list import PeakList
from spectrakit.analyses.calibration.reading.positions import check_positions, is_flight_time
from spectrakit.analyses.calibration.references.ions import Ions
from spectrakit.analyses.calibration.references.known import ReferenceTable
from spectrakit.analyses.calibration.references.selection import (
    check_usable,
    choose_law,
    find_repeats,
    rows_by_position,
    rows_named_in,
)
from spectrakit.core.errors import MissingInputError
from spectrakit.numerics.arrays import Array

#: How far off an axis that is roughly m/z is taken to be.
_SPAN_PPM = 30.0
_NARROWEST_START_PPM = 1
_WIDEST_START_PPM = 60.0
#: The automatic cap on a window runs from what suits an FT-ICR to what suits a plate.
_LEAST_CAP_PPM = 10.0
_GREATEST_CAP_PPM = 100.0
#: Up to this many named peaks, a poor match is tried again without each.
_MOST_TO_DOUBT = 12


@dataclass(frozen=True)
class SearchLimits:
    """The window at the start, and the cap on later ones. None leaves either to be chosen."""

    search_ppm: float | None
    cap_ppm: float | None


def starting_references(
    table: ReferenceTable, peaks: PeakList, excluded: list[float], law_name: str
) -> References:
    """The references that a match starts from. Fewer than four will do only if the axis is roughly m/z."""
    is_active = np.zeros(0, bool)
    if len(table.mz):
        is_excluded, _ = rows_named_in("excluded", excluded, table.position)
        is_active = ~is_excluded
    is_active &= ~find_repeats(table, is_active)
    if is_active.sum() > 1:
        check_usable(table, is_active)
    rows = rows_by_position(table.position, is_active)
    position = table.position[rows]
    mz = table.mz[rows]

    is_time = is_flight_time(peaks.table)
    if len(rows) >= FEWEST_TO_START:
        law = choose_law(position, mz, law_name, is_time).law
    elif law_name in ("auto", "mz") and not is_time and looks_calibrated(position, mz):
        law = LAWS["mz"]
    else:
        raise MissingInputError(
            f"Matching needs at least {FEWEST_TO_START} named peaks to start from, and there "
            f"{'is' if len(rows) == 1 else 'are'} {len(rows)}. Name about five, from both ends and between, "
            "by a click, in named_peaks or in the references."
        )
    check_positions(peaks.table, law)
    check_positions(table, law)
    every_position = np.append(table.position, peaks.position)
    span = (every_position.min(), every_position.max())
    return References(position=position, mz=mz, relative_sd=np.ones(len(rows)), law=law, span=span)


def with_matches(
    table: ReferenceTable, named: References, peaks: PeakList, ions: Ions, limits: SearchLimits
) -> ReferenceTable:
    """`table` with a row for each matched peak. `named` are its `starting_references`."""
    position, peak_rows = np.unique(peaks.position, return_index=True)
    if len(named) >= FEWEST_TO_START:
        match, refuted = _match_doubting_names(named, position, ions.mz, limits)
        if refuted is not None:
            table = table.with_refuted(named.position[refuted])
            named = _without(named, refuted)
        findings = list(doubts.about_law(named))
    else:
        intensity = None if peaks.intensity is None else peaks.intensity[peak_rows]
        outcome = _vote_on_start(named, position, intensity, ions.mz, limits.search_ppm or _SPAN_PPM)
        # The cap grows in proportion to the voting band, which begins at 3 ppm.
        cap_ppm = limits.cap_ppm or max(_LEAST_CAP_PPM, _LEAST_CAP_PPM / 3 * outcome.width_ppm)
        match = grow(named, outcome.pairs, position, ions.mz, cap_ppm)
        findings = list(doubts.about_vote(outcome))
        if not len(named):
            ions_in_range = int(np.sum((ions.mz > position[0]) & (ions.mz < position[-1])))
            findings += doubts.about_share(match, ions_in_range)

    pairs = match.pairs[np.argsort(match.pairs.peak)]
    # An excluded reference keeps its row, and is not matched anew.
    pairs = pairs[~np.isin(position[pairs.peak], table.position)]
    findings += doubts.about_match(replace(match, pairs=pairs), named, ions.mz)
    joined = table.extended(
        origin="matched",
        position=position[pairs.peak],
        mz=ions.mz[pairs.ion],
        formula=[ions.formula[ion] for ion in pairs.ion],
        label=[ions.label[ion] for ion in pairs.ion],
        findings=findings,
    )
    return joined if table.given else replace(joined, label="The match")


def _match_doubting_names(
    named: References, position: Array, ion_mz: Array, limits: SearchLimits
) -> tuple[Match, int | None]:
    """The match, and the place of the named peak that had to be left out to get it, if one had."""
    match = _match_from_named(named, position, ion_mz, limits)
    if match.is_convincing or not FEWEST_TO_START < len(named) <= _MOST_TO_DOUBT:
        return match, None
    retries = [_match_from_named(_without(named, row), position, ion_mz, limits) for row in range(len(named))]
    convincing_pairs = [len(retry.pairs) if retry.is_convincing else 0 for retry in retries]
    best = int(np.argmax(convincing_pairs))
    if convincing_pairs[best] > len(match.pairs):
        return retries[best], best
    return match, None


def _without(references: References, row: int) -> References:
    return references.subset(np.arange(len(references)) != row)


def _match_from_named(named: References, position: Array, ion_mz: Array, limits: SearchLimits) -> Match:
    """An instrument that keeps closely to its law gets narrow windows: 5 and 10 times its distance."""
    distance = distance_from_law_ppm(named)
    start_ppm = limits.search_ppm or float(np.clip(5 * distance, _NARROWEST_START_PPM, _WIDEST_START_PPM))
    usual_cap = float(np.clip(10 * distance, _LEAST_CAP_PPM, _GREATEST_CAP_PPM))
    cap_ppm = limits.cap_ppm or max(usual_cap, start_ppm)
    return grow(named, start_between(named, position, ion_mz, start_ppm), position, ion_mz, cap_ppm)


def _vote_on_start(
    named: References, position: Array, intensity: Array | None, ion_mz: Array, span_ppm: float
) -> Vote:
    shift_ppm = 0.0
    if len(named):
        # One known peak settles the offset, which leaves only the usual span to search.
        shift_ppm = float(np.mean(ppm(named.position, named.mz)))
        span_ppm = min(span_ppm, _SPAN_PPM)
    outcome = vote(position / (1 + 1e-6 * shift_ppm), intensity, ion_mz, span_ppm)
    if len(np.union1d(position[outcome.pairs.peak], named.position)) < FEWEST_TO_START:
        raise MissingInputError(
            f"Fewer than {FEWEST_TO_START} peaks lie within ±{span_ppm:g} ppm of the calibrant's ions, which "
            "is too few to start a match. If the positions are roughly m/z, check the calibrant and charge, "
            "or raise search_ppm. If not, name about five peaks, by a click, in named_peaks or in the "
            "references."
        )
    return replace(outcome, offsets_ppm=[shift_ppm + offset for offset in outcome.offsets_ppm])
