"""Means and their errors, histograms, trends and fits. Nothing here knows of ecology."""
