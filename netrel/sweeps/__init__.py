"""`sweep`: one analysis or plan at every point of a grid of options."""
