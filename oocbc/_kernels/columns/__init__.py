"""Stored rows: their cells and checksums, and repairing them in place."""
