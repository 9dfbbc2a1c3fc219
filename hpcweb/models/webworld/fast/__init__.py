"""The numba engine; docs/model.md explains its numerics."""
