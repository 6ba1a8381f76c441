"""Read a measured spectrum or a peak list into arrays, and pick the peaks of a spectrum."""
