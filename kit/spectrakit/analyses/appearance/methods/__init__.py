"""The science, as functions of arrays."""
