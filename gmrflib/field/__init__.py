"""Priors, posteriors and likelihoods. Nothing here knows of searching or simulators."""
