"""Correct for drift with lock masses, which are known ions that every spectrum has.

`sighting` finds a lock's peak in each scan, `drift` follows it along a run, and `correction` turns that into
a correction and its error.
"""
