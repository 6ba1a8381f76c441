"""Figures that a test holds to a target, and that the benchmark command prints."""

MEASURED = []


def is_met(value, at_least=None, at_most=None):
    return (at_least is None or value >= at_least) and (at_most is None or value <= at_most)


def hold(what, value, at_least=None, at_most=None):
    MEASURED.append((what, float(value), at_least, at_most))
    assert is_met(value, at_least, at_most), MEASURED[-1]
