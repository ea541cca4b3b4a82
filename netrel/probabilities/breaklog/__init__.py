"""A log of pipe breaks, and the rate that it gives each pipe."""
