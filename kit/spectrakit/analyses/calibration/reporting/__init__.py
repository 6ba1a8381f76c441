"""Label parts of the result, and lay it out as tables and documents."""
