"""Every analysis is right or warns where data depart from its model. The benchmarks run the full count."""

import pytest

from support import departures
from support.departures import LISTED

TRIALS = 5
#: If 5 % of trials miss, two or more of five do so once in 44 times.
PERMITTED = 1
EVERY_DEPARTURE = [
    pytest.param(departure, id=f"{name}: {departure.name}")
    for name in LISTED
    for departure in departures.module_of(name).DEPARTURES
]


@pytest.mark.parametrize("name", LISTED)
def test_an_analysis_lists_five_departures(name):
    assert len({departure.name for departure in departures.module_of(name).DEPARTURES}) >= 5


@pytest.mark.parametrize("departure", EVERY_DEPARTURE)
def test_it_is_right_or_warned(departure):
    counts = departures.tally(departure, TRIALS)
    if departure.known_gap and len(counts.silent) > PERMITTED:
        pytest.xfail(departure.known_gap)
    assert len(counts.silent) <= PERMITTED, counts.silent
    assert counts.refused < TRIALS, "The simulation never reached the analysis."


@pytest.mark.parametrize("name", LISTED)
def test_clean_data_are_right_and_get_no_warning(name):
    warned, missed = departures.clean_faults(name, TRIALS)
    assert len(warned) <= PERMITTED, warned
    assert len(missed) <= PERMITTED, missed
