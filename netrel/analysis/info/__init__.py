"""`info`: the check of a network's data."""
