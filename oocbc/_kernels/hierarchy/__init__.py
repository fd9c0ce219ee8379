"""Counting paths by sweeps over a contraction hierarchy: no heap, and one order for all sources."""
