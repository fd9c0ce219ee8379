"""Scores estimated from sampled shortest paths, with a guarantee that survives updates."""

from oocbc._engine.paths.method import SampledPaths

__all__ = ["SampledPaths"]
