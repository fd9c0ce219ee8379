"""The pair update: its steps, its patches and its driver."""
