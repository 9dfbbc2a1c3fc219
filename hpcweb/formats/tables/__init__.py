"""Edge lists and matrices, from rows of cells."""
