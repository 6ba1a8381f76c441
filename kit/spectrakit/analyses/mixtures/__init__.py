"""Mixture resolution, after Monteiro (1969). The data are D = C·Sᵀ, with a row for each sample."""
