"""Numba functions over plain arrays. They know no files, labels or options."""
