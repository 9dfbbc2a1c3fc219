"""Lotka-Volterra dynamics on the overlap kernel of any web."""
