"""How many transients to sum, after Erickson (1989)."""
