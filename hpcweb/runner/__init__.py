"""The master, the workers and their checkpoints. Knows nothing of ecology."""
