"""Graphs as arrays: edge lists, labels and mutable adjacency."""
