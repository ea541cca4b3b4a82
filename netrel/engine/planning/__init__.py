"""Solves a long run of probabilities that differ in a few links each, as the search for a plan does."""
