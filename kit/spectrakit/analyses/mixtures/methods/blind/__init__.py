"""Resolve spectra with no knowledge of their components, and explore what else would fit.

`route` chooses the number of components and the estimator, and `resolving` carries that out. Its usual steps
are `pure_variables`, `alternating` least squares and `zero_refinement`. `ambiguity` and `bootstrap` show how
far the answer can be trusted, and `rotation_errors` carries the ambiguity into the errors.
"""
