"""Coordinate systems, lengths and the joining of lines. It knows no networks."""
