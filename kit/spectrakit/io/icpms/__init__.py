"""The exports of ICP-MS instruments: many spectra over samples, time or pixels."""
