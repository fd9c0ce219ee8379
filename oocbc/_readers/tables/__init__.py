"""Text with one row for each edge or update."""
