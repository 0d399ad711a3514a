"""Macro-replications of whole searches, and the tables made of them. Not public."""
