"""Rotation-vibration constants of symmetric tops, after Bardin.

`linelists` reads the assigned lines into arrays. `rotors` gives each line's position as a sum of constants
times known factors, and `fit` finds the constants by weighted least squares. From the fit, `predict` gives
every other line, the spectrum, and proposals for the peaks that `spectra` supplies. `stages` joins these
steps, `result` and `findings` say what came out, and `reporting` and `view` lay it out.
"""
