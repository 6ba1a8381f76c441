"""Decomposition of ICP-MS spectra into elements and interferences (Russ et al., 1990).

`inputs` takes a table or an array, and `reading` turns it into counts at nominal masses. `model` lays the
components' isotope patterns on those masses, with the user's own from `library`, and `estimators` solves for
the amounts and their errors. Of many spectra, the model is chosen on the sum and `many` solves each with it;
`concentrations` then calibrates on the standards. `stages` joins these steps, `result` and `findings` say
what they gave, `reporting` makes the tables, and `view` draws the figures and the dashboard.
"""
