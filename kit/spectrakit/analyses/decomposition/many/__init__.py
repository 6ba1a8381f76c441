"""Many spectra that share one model: batches, time series and images."""
