"""Find the peaks of a calibrant: start from named peaks or from a vote, then grow the match."""
