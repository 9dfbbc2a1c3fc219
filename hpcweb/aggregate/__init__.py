"""From the stored runs of a sweep to the tables of aggregate.h5, and reading those back."""
