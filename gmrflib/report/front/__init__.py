"""A front, as its user gets it."""
