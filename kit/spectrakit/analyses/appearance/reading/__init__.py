"""Turn the tables into checked arrays: `names` tells which curve is which, and `curves` reads one."""
