"""Scores as files: tables, CSV, JSON, Parquet and GraphML."""
