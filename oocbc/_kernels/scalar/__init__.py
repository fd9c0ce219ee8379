"""One source at a time: the search, its heap, and the ways back."""
