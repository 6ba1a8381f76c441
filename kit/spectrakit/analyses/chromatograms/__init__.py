"""Reconstructed chromatograms, after Erickson (1989).

`reading` makes the run a sparse matrix of scans by masses. `stages` takes it through the `methods`: it is
binned, rid of excluded masses, skew and background, and summed. Each scan is then reduced to a few numbers,
which the gates screen, and the peaks of the total are found. `result` labels it all, `findings` says what is
doubtful, `reporting` makes the tables and files, and `view` draws it.
"""
