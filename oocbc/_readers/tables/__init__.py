"""Text with one row for each edge, update or mass."""
