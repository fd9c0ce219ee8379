"""Thin users of the public interface."""
