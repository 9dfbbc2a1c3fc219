"""A sweep's folder: its plan, and which stored entry belongs to which run."""
