"""`redundancy`: whether a network fails gradually or all at once."""
