"""The pair update: it moves the scores of the pairs that a change affects, block by block."""
