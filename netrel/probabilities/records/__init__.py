"""Damage records, and the Bayesian fit of their rates."""
