"""Models beside one another, and beside a real web."""
