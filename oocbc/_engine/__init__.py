"""Building and updating: the algorithms, and the choice between them."""
