"""From the tables of aggregate.h5 to figures, a page and text for the terminal."""
