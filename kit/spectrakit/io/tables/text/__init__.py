"""Cut a text file into rows and cells.

`reading` runs the steps. From a `sample` of the lines, `separators` infers what stands between the cells,
and asks `decimal_commas` whether a comma is part of a number. `rows` cuts the lines at that separator. Once
the header is known, `aligned` mends the cells of text that is lined up with spaces, and `extra_cells` refuses
rows that a stray separator has shifted.
"""
