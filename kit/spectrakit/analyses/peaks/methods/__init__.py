"""The science, as functions of arrays.

`profile` takes the baseline off a trace. `survey` measures every peak without a model, using `measures`,
`triangles` and `flags` on the `windows` round the peaks. `groups` says which peaks are fitted together, and
`fits` fits them by `least_squares`. `doubts` says what a summed area may miss, `broadening` finds blends, and
`reported` chooses among all those values. `slits` makes the synthetic two-slit peak, and `agreement`
compares two methods' areas.
"""
