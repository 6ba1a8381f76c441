"""Ionisation and appearance energies, and the bond energies that follow (Jardim 1975, chapter 4)."""
