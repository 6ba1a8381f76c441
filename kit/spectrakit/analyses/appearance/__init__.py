"""Ionisation and appearance energies, and the bond energies that follow (Jardim, chapter 4).

`inputs` declares the tables, and `reading` finds the ion's and the reference's curves in them. `stages` takes
each curve through `methods`: a threshold law is fitted, the classical constructions are read, the reference
calibrates every onset, and the thermochemistry follows. `result` labels what comes out, `findings` says what
is doubtful, and `view` draws it.
"""
