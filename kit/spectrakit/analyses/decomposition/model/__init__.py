"""From a spectrum and the names of components to the equations that join amounts to counts."""
