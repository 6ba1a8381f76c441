"""Scan enhancement, after Bardin (1983).

`inputs` reads the scans into one long table, and `reading` splits that into checked arrays. `stages` takes
them through `methods`: the fringes give each scan a ruler, the scans are aligned and averaged, reference
lines make the axis absolute, and the average is sharpened so that its lines can be picked and fitted.
`result` labels what comes out, `findings` says what is doubtful, and `view` draws it.
"""
