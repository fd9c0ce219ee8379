"""Sampling shortest paths uniformly, and finding the samples that a change may have spoiled."""
