"""The dashboard that every analysis shares, and its panels."""
