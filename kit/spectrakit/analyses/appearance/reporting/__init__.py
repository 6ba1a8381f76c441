"""The `headline`, and the `curve_variables` that the result has once for each of its two curves."""
