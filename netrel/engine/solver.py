"""Chooses among the exact, bounded and sampled methods."""
