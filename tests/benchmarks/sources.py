"""Run the tests against printed tables and real files, and print what they measured."""

from collections import Counter, defaultdict

import pytest
from timing import figure

from support import ROOT
from support.figures import MEASURED


class Tally:
    def __init__(self):
        self.outcomes, self.figures = defaultdict(Counter), defaultdict(list)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item):
        report, title = (yield), item.get_closest_marker("figures").args[0]
        if report.when == "call" or not report.passed:
            self.outcomes[title][report.outcome] += 1
        self.figures[title] += MEASURED
        MEASURED.clear()
        return report


tally = Tally()
status = pytest.main([str(ROOT / "tests"), "-m", "figures", "-n0", "-qq", "--no-summary"], [tally])
for title, outcomes in tally.outcomes.items():
    verdict = "MISSED" if outcomes["failed"] else "met" if outcomes["passed"] else "not run"
    skipped = f", {outcomes['skipped']} skipped" if outcomes["skipped"] else ""
    print(f"{title}: {outcomes['passed']} of {outcomes.total()} checks within tolerance{skipped}: {verdict}")
    for what, *numbers in tally.figures[title]:
        figure(f"  {what}", *numbers)
raise SystemExit(status)
