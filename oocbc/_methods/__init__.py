"""The ways to get scores, one to a folder, and what they cost. `exact` chooses among the first three."""
