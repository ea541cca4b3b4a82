"""`insert`: in what order to lay new links."""
