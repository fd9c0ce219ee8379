"""Stored rows: their marks, and rebuilding, sweeping and checking them."""
