"""One module per group of tables in aggregate.h5; each is found by its `SECTION`."""
