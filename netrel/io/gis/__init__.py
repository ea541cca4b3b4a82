"""Map layers: lines are links, and points are sources and demands."""
