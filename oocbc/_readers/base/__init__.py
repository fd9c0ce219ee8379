"""What every reader shares: options, limits, the meaning of a field, and the listing that it returns."""
