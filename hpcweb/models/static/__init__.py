"""Food webs drawn from static models."""
