"""Solve for the amounts, with their errors, and search for missing components."""
