"""Peak shapes, positions and areas (Jardim 1975, chapter 3)."""
