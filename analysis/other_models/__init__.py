"""A script for each model besides Webworld. verdicts.py finds and runs them."""
