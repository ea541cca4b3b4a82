"""`fit_rates`: failure rates learned from records."""
