"""What the Python API needs for a user who waits at a prompt or in a notebook."""
