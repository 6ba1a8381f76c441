"""The `dashboard` and the `figures`. `curves` draws the two curves, and `looks` is what the plots share."""
