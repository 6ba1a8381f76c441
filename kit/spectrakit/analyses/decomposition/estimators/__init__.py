"""Solve one spectrum for the amounts, test the fit, and search for missing components."""
