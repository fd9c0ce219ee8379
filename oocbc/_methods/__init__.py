"""The ways to get scores, one to a folder, and what they cost."""
