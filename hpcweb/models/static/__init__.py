"""Food webs drawn from static models, and dynamics on a given web."""
