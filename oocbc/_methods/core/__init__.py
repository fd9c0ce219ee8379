"""Columns for the core alone: distance and sigma among the nodes of the largest block."""
