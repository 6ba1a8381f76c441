"""Formulae, isotopes and ion masses."""
