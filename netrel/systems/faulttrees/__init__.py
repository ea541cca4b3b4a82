"""Fault trees whose events are rated in words or by probabilities."""
