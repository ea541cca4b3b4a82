"""Lifetimes of systems whose components are correlated."""
