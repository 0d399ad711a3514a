"""The comparison of searches for a front."""
