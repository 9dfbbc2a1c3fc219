"""A job file as parameter points and their runs."""
