"""Scores estimated from sampled shortest paths, with a guarantee that survives updates."""
