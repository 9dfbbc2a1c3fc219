"""Webworld without time steps: each equilibrium is solved for. docs/equilibrium.md derives the method."""
