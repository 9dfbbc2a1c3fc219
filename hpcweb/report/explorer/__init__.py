"""The web to explore: its data, and the scripts that show it in a browser."""
