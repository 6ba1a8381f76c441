"""The contract of an analysis: inputs, settings, findings, errors and the saved file."""
