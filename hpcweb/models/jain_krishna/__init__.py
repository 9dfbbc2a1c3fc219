"""Jain and Krishna's evolving catalytic network. docs/jain-krishna.md has its rules."""
