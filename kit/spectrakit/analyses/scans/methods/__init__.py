"""The science, as functions of arrays, in the order in which it is used.

- `scan`: the record of one raw scan.
- `fringes` finds and counts the etalon's fringes, and `rulers` makes an even axis of them.
- `alignment` compares two scans, `averaging` takes means and noise, and `stacking` does both for all scans.
- `references` matches known lines with peaks, by `pattern_search` if need be, and fits a `frequency_scale`.
- `baseline` levels the average, and `deconvolution` sharpens it.
- `lines` picks the lines of the sharpened spectrum, and `line_fits` fits them to the average.

A *sample* is a reading of a raw scan, and a *point* is a step of the even axis.
"""
