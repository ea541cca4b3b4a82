"""`analyze`: who loses supply, how likely that is, and which links matter."""
