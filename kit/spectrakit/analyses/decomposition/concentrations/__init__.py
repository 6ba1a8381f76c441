"""From the amounts in blanks, standards and samples to concentrations."""
