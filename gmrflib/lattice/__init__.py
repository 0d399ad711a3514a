"""The feasible points: constraints, and how to list, sample and move among the points."""
