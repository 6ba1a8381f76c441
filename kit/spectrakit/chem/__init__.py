"""Formulae, isotopes, ion masses and energies.

From a formula to a mass: `formulae` reads a formula and gives its exact m/z, and `calibrants` lists the ions
of common calibrants. At unit resolution, `isotopes` gives each element's pattern and `patterns` joins those
into molecules.

From a mass to formulae: `element_limits` reads which atoms are allowed, `compositions` lists the formulae
within windows of mass, and `formula_search` ranks them by their mass and their `isotope_evidence`.

`energies` stands apart. It adds up ionisation and appearance energies with their errors.
"""
