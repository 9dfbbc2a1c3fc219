"""One module for each group of tables in aggregate.h5."""
