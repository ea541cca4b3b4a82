"""Bundles of members that share one load."""
