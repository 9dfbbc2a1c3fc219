"""The Webworld model. Knows nothing of files or MPI."""
