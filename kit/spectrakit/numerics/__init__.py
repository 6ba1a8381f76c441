"""Array routines that two or more analyses use."""
