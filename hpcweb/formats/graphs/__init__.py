"""Formats that declare their nodes and links."""
