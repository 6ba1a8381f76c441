"""Components' isotope patterns: natural ones and the user's own."""
