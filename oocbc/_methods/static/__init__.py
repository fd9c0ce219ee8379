"""Rows and scores computed from the graph alone."""
