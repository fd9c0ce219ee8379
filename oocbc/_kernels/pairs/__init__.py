"""The pair update, and the log of the cells that it changes."""
