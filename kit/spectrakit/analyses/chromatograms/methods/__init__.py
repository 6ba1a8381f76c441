"""The science, as functions of arrays.

`scans` holds the run and corrects it, by the `skew` among other things. `curves` reduces each scan to a few
numbers and gates them, and `peaks` measures the peaks of the total.
"""
